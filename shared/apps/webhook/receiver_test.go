package webhook_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/webhook"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/must"
)

func TestAnAuthorizationHeaderIsSealedAndGoesOnlyToItsURL(t *testing.T) {
	const token = "Splunk t0ken"
	r := newRig(t)
	e, secret, err := webhook.Create(t.Context(), r.acme, r.Env.Sealer, webhook.Spec{URL: r.url, Authorization: new(token)})
	must.OK(r, err)
	update := func(change func(*webhook.Spec)) error {
		_, err := webhook.Update(t.Context(), r.acme, r.Env.Sealer, e.ID, change)
		return err
	}
	arrives := func(want, changed string) {
		t.Helper()
		got := r.after(0)
		if len(got) != 1 || got[0].header.Get("Authorization") != want || !got[0].verifies(secret) || got[0].Data.Details["changed"] != changed {
			t.Fatalf("want %q, and a change of %q: %+v", want, changed, got)
		}
		all, err := webhook.List(t.Context(), r.acme)
		must.OK(r, err)
		stored, err := json.Marshal(all)
		if must.OK(r, err); strings.Contains(string(stored)+string(got[0].body)+r.Logged.String(), "t0ken") {
			t.Fatalf("the header is in clear in %s, %s or the log", stored, got[0].body)
		}
	}
	arrives(token, "")
	must.OK(r, update(func(spec *webhook.Spec) { spec.Description = "SIEM" }))
	arrives(token, "description")
	for name, change := range map[string]func(*webhook.Spec){
		"another URL":  func(spec *webhook.Spec) { spec.URL += "2" },
		"a line break": func(spec *webhook.Spec) { spec.Authorization = new("a\r\nHost: b") },
		"too long":     func(spec *webhook.Spec) { spec.Authorization = new(strings.Repeat("a", 2049)) },
	} {
		if err := update(change); !fault.Refused(err) || !strings.Contains(err.Error(), "authorization") {
			t.Errorf("%s: %v", name, err)
		}
	}
	must.OK(r, update(func(spec *webhook.Spec) { spec.URL, spec.Authorization = spec.URL+"2", new(token+"2") }))
	arrives(token+"2", "authorization,url")
	must.OK(r, update(func(spec *webhook.Spec) { spec.Authorization = new("") }))
	arrives("", "authorization")
}

func TestAReceiverCanPutOffARetryButNotHurryIt(t *testing.T) {
	r := newRig(t)
	id, _ := r.create("user.*")
	r.status, r.retryAfter = http.StatusTooManyRequests, "600"
	r.happen(r.acme, "user.created")
	r.after(0)
	wait := func() time.Duration { return r.logged(id, webhook.Retrying)[0].NextAttemptAt.Sub(r.Clock.Now()) }
	for _, step := range []struct {
		least, most time.Duration
		next        string
	}{
		{10 * time.Minute, 10 * time.Minute, r.Clock.Now().Add(130 * time.Minute).UTC().Format(http.TimeFormat)},
		{2*time.Hour - time.Second, 2 * time.Hour, "999999999"},
		{24 * time.Hour, 24 * time.Hour, "1"},
		{27 * time.Minute, 30 * time.Minute, "soon"},
		{54 * time.Minute, time.Hour, ""},
	} {
		got := wait()
		r.retryAfter = step.next
		if got < step.least || got > step.most || len(r.after(got-time.Second)) != 0 || len(r.after(time.Second)) != 1 {
			t.Fatalf("the retry is logged for %s, or came at another time; want %+v", got, step)
		}
	}
}

func TestDeliveriesThatFailTogetherAreRetriedApart(t *testing.T) {
	r := newRig(t)
	id, _ := r.create("user.*")
	r.status = http.StatusServiceUnavailable
	for range 8 {
		r.happen(r.acme, "user.created")
	}
	r.after(0)
	times := map[int64]bool{}
	for _, d := range r.logged(id, webhook.Retrying) {
		times[d.NextAttemptAt.UnixNano()] = true
	}
	if len(times) < 2 {
		t.Errorf("the retries are at %v", times)
	}
}
