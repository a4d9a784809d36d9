package doctor_test

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/probe"
	"github.com/foyer-sso/foyer/infra/command/probe/doctor"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
)

// proxy is what stands between the doctor and Foyer.
type proxy struct {
	request func(*http.Request)
	reply   func(*http.Response)
}

func (p proxy) RoundTrip(r *http.Request) (*http.Response, error) {
	if p.request != nil {
		p.request(r)
	}
	res, err := http.DefaultTransport.RoundTrip(r)
	if err == nil && p.reply != nil {
		p.reply(res)
	}
	return res, err
}

func setHeader(path, name string, values ...string) proxy {
	return proxy{reply: func(res *http.Response) {
		if res.Request.URL.Path == path {
			res.Header[http.CanonicalHeaderKey(name)] = values
		}
	}}
}

func setStatus(path string, status int) proxy {
	return proxy{reply: func(res *http.Response) {
		if res.Request.URL.Path == path {
			res.StatusCode = status
		}
	}}
}

func replace(pattern, with string) proxy {
	return proxy{reply: func(res *http.Response) {
		defer res.Body.Close()
		text, _ := io.ReadAll(res.Body)
		res.Body = io.NopCloser(strings.NewReader(regexp.MustCompile(pattern).ReplaceAllString(string(text), with)))
	}}
}

func TestEachCheckFindsItsFault(t *testing.T) {
	// The issuer is https, and the proxy ends TLS.
	s := foyertest.Start(t, foyertest.Setting("FOYER_ISSUER", "https://127.0.0.1:{port}"))
	examine := func(p proxy, ahead time.Duration, job string) probe.Report {
		t.Helper()
		client, change := probe.NewClient(), p.request
		p.request = func(r *http.Request) {
			if r.URL.Scheme = "http"; change != nil {
				change(r)
			}
		}
		client.Transport = p
		report, err := doctor.Run(t.Context(), doctor.Target{
			URL: s.URL, Client: client, Now: func() time.Time { return time.Now().Add(ahead) },
			Admin: func(_ context.Context, _ string, reply any) error {
				return json.Unmarshal([]byte(`{"job":`+job+`}`), reply)
			},
		})
		if err != nil {
			t.Fatal(err)
		}
		return report
	}
	running := `{"lastSuccess": "` + s.Clock.Now().Format(time.RFC3339) + `"}`
	through := func(p proxy) probe.Report { return examine(p, 0, running) }

	if sound := through(proxy{}); len(sound.With(probe.Pass)) != len(sound) {
		t.Fatalf("a sound deployment: %+v", sound)
	}
	const jwks = "/.well-known/jwks.json"
	for _, c := range []struct {
		id, found string
		report    probe.Report
	}{
		{"discovery", "other.example", through(replace(`"issuer":"[^"]*"`, `"issuer":"https://other.example"`))},
		{"https", "Strict-Transport-Security", through(setHeader("/health", "Strict-Transport-Security"))},
		{"ready", "/ready", through(setStatus("/ready", http.StatusServiceUnavailable))},
		{"keys", "2048", through(replace(`"n":"[^"]{100}`, `"n":"`))},
		{"keys", "no key", through(replace(`"keys":\[.*\]`, `"keys":[]`))},
		{"keys", "no next key", through(replace(`\},\{"kty".*\]`, `}]`))},
		{"keys", "86400", through(setHeader(jwks, "Cache-Control", "max-age=86400"))},
		{"rotation", "AccessDenied", examine(proxy{}, 0, `{"error": "AccessDenied"}`)},
		{"rotation", "3 hours", examine(proxy{}, 0, `{"lastSuccess": "2020-01-01T00:00:00Z"}`)},
		{"functions", "scim", through(setStatus("/scim/v2/Users", http.StatusBadGateway))},
		{"functions", "organization (GET", through(setStatus("/api/organization", http.StatusBadGateway))},
		{"functions", "first release", through(setStatus("/api/organization", http.StatusNotFound))},
		{"functions", "launcher", through(setHeader("/v1/quota", "X-Request-Id"))},
		{"clock", "differ", examine(proxy{}, time.Hour, running)},
		{"caching", "same reply", through(setHeader("/health", "X-Request-Id", "cached"))},
		{"caching", "no-store", through(setHeader("/health", "Cache-Control"))},
		{"cookies", "no cookie", through(setHeader("/auth/login", "Set-Cookie"))},
		{"cookies", "HttpOnly", through(setHeader("/auth/login", "Set-Cookie", "__Host-foyer_csrf=1; Secure"))},
		{"cookies", "Content-Security-Policy", through(setHeader("/auth/login", "Content-Security-Policy"))},
		{"forms", "was lost", through(proxy{request: func(r *http.Request) { r.Header.Del("Cookie") }})},
		{"forms", "1 of 3", through(setHeader("/launcher/sign-out", "Set-Cookie", "a=1, b=2, c=3"))},
		{"challenge", "missing", through(setHeader("/userinfo", "WWW-Authenticate"))},
	} {
		faults := slices.DeleteFunc(c.report, func(r probe.Result) bool { return r.Fix == "" })
		if len(faults) != 1 || faults[0].ID != c.id || !strings.Contains(faults[0].Found, c.found) {
			t.Errorf("want %s to find %q, and got %+v", c.id, c.found, faults)
		}
	}
}
