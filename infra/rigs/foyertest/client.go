package foyertest

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/valid"
)

// Client keeps cookies as a browser does, follows no redirect by itself, and reaches only loopback.
type Client struct {
	HTTP *http.Client
	// Header is sent with every request.
	Header http.Header
	t      testing.TB
	base   string
}

// Client returns a new client with no cookies.
func (s *Server) Client() *Client { return NewClient(s.t, s.URL) }

// NewClient is Server.Client for a Foyer that was started in another way.
func NewClient(t testing.TB, issuer string) *Client {
	jar, _ := cookiejar.New(nil)
	transport := &http.Transport{DialContext: dialLoopback}
	t.Cleanup(transport.CloseIdleConnections)
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{&http.Client{Jar: jar, Transport: transport, CheckRedirect: stay}, http.Header{}, t, issuer}
}

func dialLoopback(ctx context.Context, network, address string) (net.Conn, error) {
	host, port, _ := net.SplitHostPort(address)
	if !valid.IsLoopback(host) {
		return nil, fmt.Errorf("a test may not call %s", host)
	}
	if net.ParseIP(host) == nil {
		host = "127.0.0.1"
	}
	return (&net.Dialer{}).DialContext(ctx, network, net.JoinHostPort(host, port))
}

// With returns a client with the same cookies that also sends a header.
func (c *Client) With(name, value string) *Client {
	copied := *c
	copied.Header = c.Header.Clone()
	copied.Header.Set(name, value)
	return &copied
}

// Fresh returns a client with no cookies, on the same connections.
func (c *Client) Fresh() *Client {
	copied, inner := *c, *c.HTTP
	inner.Jar, _ = cookiejar.New(nil)
	copied.HTTP = &inner
	return &copied
}

// Key sends an API key.
func (c *Client) Key(key string) *Client { return c.With("X-Api-Key", key) }

// Bearer sends a bearer token.
func (c *Client) Bearer(token string) *Client { return c.With("Authorization", "Bearer "+token) }

// Get requests a path of Foyer's, or a whole URL.
func (c *Client) Get(target string) *Reply {
	c.t.Helper()
	return c.Do(http.MethodGet, target, nil)
}

// Post is Do with POST.
func (c *Client) Post(target string, body any) *Reply {
	c.t.Helper()
	return c.Do(http.MethodPost, target, body)
}

// Do sends url.Values as a form, a string as JSON that is already encoded, and any other body as JSON.
func (c *Client) Do(method, target string, body any) *Reply {
	c.t.Helper()
	content, contentType := []byte(nil), "application/json"
	switch v := body.(type) {
	case nil:
	case url.Values:
		content, contentType = []byte(v.Encode()), "application/x-www-form-urlencoded"
	case string:
		content = []byte(v)
	default:
		var err error
		content, err = json.Marshal(v)
		must.OK(c.t, err)
	}
	if strings.HasPrefix(target, "/") {
		target = c.base + target
	}
	request, err := http.NewRequestWithContext(c.t.Context(), method, target, bytes.NewReader(content))
	must.OK(c.t, err)
	if request.Header = c.Header.Clone(); body != nil && request.Header.Get("Content-Type") == "" {
		request.Header.Set("Content-Type", contentType)
	}
	response, err := c.HTTP.Do(request)
	must.OK(c.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must.OK(c.t, err)
	return &Reply{response, string(text), c}
}

// Cookie returns the value that the client would send to Foyer, or "".
func (c *Client) Cookie(name string) string {
	base, _ := url.Parse(c.base)
	for _, cookie := range c.HTTP.Jar.Cookies(base) {
		if cookie.Name == name {
			return cookie.Value
		}
	}
	return ""
}

// Mint returns the address that signs in the partner's user sub, as a USER of the tenant's sample customer.
func (c *Client) Mint(t demo.Tenant, sub, email string) string {
	c.t.Helper()
	return "/api/auth/sso/handoff/redeem?ref=" + c.Key(t.PartnerKey).Post("/api/v1/portal-sso/handoff/mint", Object{
		"sub": sub, "email": email, "memberships": []Object{{"customerId": t.CustomerNumber, "role": "USER"}},
	}).Want(http.StatusOK).Field("ref")
}

// Handoff signs the client in at the address that Mint gives.
func (c *Client) Handoff(t demo.Tenant, sub, email string) *Client {
	c.t.Helper()
	if to := c.Get(c.Mint(t, sub, email)).Location(); to.Query().Has("ssoError") {
		c.t.Fatalf("the handoff of %s was refused", sub)
	}
	return c
}

// Reply is a response that has been read.
type Reply struct {
	*http.Response
	Text   string
	client *Client
}

// Want fails the test unless the reply has the status, and holds each of the texts.
func (r *Reply) Want(status int, texts ...string) *Reply {
	t := r.client.t
	t.Helper()
	if r.StatusCode != status {
		t.Fatalf("%s: status %d, want %d: %s%s", r.name(), r.StatusCode, status, r.Header.Get("Location"), r.excerpt())
	}
	for _, text := range texts {
		if !strings.Contains(r.Text, text) {
			t.Fatalf("%s: the reply lacks %q: %s", r.name(), text, r.excerpt())
		}
	}
	return r
}

// Lacks fails the test if the reply holds any of the texts.
func (r *Reply) Lacks(texts ...string) *Reply {
	r.client.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.Text, text) {
			r.client.t.Errorf("%s: the reply has %q", r.name(), text)
		}
	}
	return r
}

func (r *Reply) name() string { return r.Request.Method + " " + r.Request.URL.Path }

// excerpt skips a page's stylesheet.
func (r *Reply) excerpt() string {
	return valid.Clip(r.Text[max(0, strings.Index(r.Text, "<body")):], 1500)
}

// Decode reads the reply's JSON.
func (r *Reply) Decode(dst any) {
	r.client.t.Helper()
	if err := json.Unmarshal([]byte(r.Text), dst); err != nil {
		r.client.t.Fatalf("%s: %v: %s", r.name(), err, r.excerpt())
	}
}

// Field returns the JSON at a path such as "items.0.id": a string's value, anything else as JSON, and "" if it is absent.
func (r *Reply) Field(path string) string {
	r.client.t.Helper()
	var at json.RawMessage
	r.Decode(&at)
	for name := range strings.SplitSeq(path, ".") {
		var object map[string]json.RawMessage
		var array []json.RawMessage
		if i, err := strconv.Atoi(name); err == nil && json.Unmarshal(at, &array) == nil && i < len(array) {
			at = array[i]
		} else {
			_ = json.Unmarshal(at, &object)
			at = object[name]
		}
	}
	var text string
	if string(at) != "null" && json.Unmarshal(at, &text) == nil {
		return text
	}
	return string(at)
}

// Location fails the test unless the reply is a redirect, and returns where to.
func (r *Reply) Location() *url.URL {
	r.client.t.Helper()
	to, err := r.Response.Location()
	if err != nil || r.StatusCode/100 != 3 {
		r.client.t.Fatalf("%s: status %d, want a redirect: %s", r.name(), r.StatusCode, r.excerpt())
	}
	return to
}

// Follow gets each redirect in turn, and returns the first reply that is none.
func (r *Reply) Follow() *Reply {
	r.client.t.Helper()
	for hops := 0; r.StatusCode/100 == 3; hops++ {
		if hops == 10 {
			r.client.t.Fatalf("%s: too many redirects", r.name())
		}
		r = r.client.Get(r.Location().String())
	}
	return r
}

// Cookie returns the cookie that the reply sets, or nil.
func (r *Reply) Cookie(name string) *http.Cookie {
	for _, cookie := range r.Cookies() {
		if cookie.Name == name {
			return cookie
		}
	}
	return nil
}
