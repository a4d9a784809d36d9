package webhook_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/foyer-sso/foyer/shared/apps/webhook"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/outbound"
	"github.com/foyer-sso/foyer/shared/core/app/apptest"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

type request struct {
	header http.Header
	body   []byte
	webhook.Payload
}

// verifies asks the specification's own library. The clock has been moved, so it ignores the timestamp's age.
func (r request) verifies(secret string) bool {
	verifier, err := standard.NewWebhook(secret)
	return err == nil && verifier.VerifyIgnoringTimestamp(r.body, r.header) == nil
}

type rig struct {
	*testing.T
	*apptest.Deployment
	acme  store.Space
	local *outbox.Local
	url   string

	mu     sync.Mutex
	status int
	// retryAfter is the receiver's header of that name.
	retryAfter string
	requests   []request
}

func newRig(t *testing.T) *rig {
	r := &rig{T: t, Deployment: apptest.New(t), status: http.StatusNoContent}
	r.acme = r.Env.DB.Tenant("acme")
	r.local = r.Outbox(webhook.Channel(r.Env))
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		r.mu.Lock()
		defer r.mu.Unlock()
		got := request{header: req.Header}
		got.body, _ = io.ReadAll(req.Body)
		if err := json.Unmarshal(got.body, &got.Payload); err != nil {
			t.Error(err)
		}
		r.requests = append(r.requests, got)
		w.Header().Set("Location", "/elsewhere")
		w.Header().Set("Retry-After", r.retryAfter)
		w.WriteHeader(r.status)
	}))
	t.Cleanup(receiver.Close)
	r.url = receiver.URL + "/s3cret-path"
	return r
}

func (r *rig) create(types ...string) (id, secret string) {
	r.Helper()
	e, secret, err := webhook.Create(r.Context(), r.acme, r.Env.Sealer, webhook.Spec{URL: r.url, Types: types})
	must.OK(r, err)
	return e.ID, secret
}

func (r *rig) happen(s store.Space, eventType string) {
	r.Helper()
	must.OK(r, s.Update(r.Context(), func(tx *store.Tx) error { return audit.Record(r.Context(), tx, audit.Event{Type: eventType}) }))
}

// after moves the clock, and returns the requests that then arrive.
func (r *rig) after(d time.Duration) []request {
	r.Helper()
	r.Clock.Advance(d)
	must.OK(r, r.local.RunDue(r.Context()))
	r.mu.Lock()
	defer r.mu.Unlock()
	arrived := r.requests
	r.requests = nil
	return arrived
}

func (r *rig) logged(id, status string) []*webhook.Delivery {
	r.Helper()
	page, err := webhook.Deliveries(r.Context(), r.acme, id, status, store.Range{})
	must.OK(r, err)
	return page.Items
}

func TestAnEndpointGetsItsTenantsEventsOfItsTypesSigned(t *testing.T) {
	r := newRig(t)
	r.happen(r.acme, "user.deleted")
	r.Clock.Advance(time.Second)
	_, secret := r.create("user.*", "session.revoked")
	for _, eventType := range []string{"user.created", "session.revoked", "session.switched", "membership.added"} {
		r.happen(r.acme, eventType)
	}
	r.happen(r.Env.DB.Tenant("globex"), "user.updated")
	r.happen(r.Env.DB.Deployment(), "user.updated")
	var types []string
	for _, got := range r.after(0) {
		types = append(types, got.Type)
		if !got.verifies(secret) || got.header.Get("Webhook-Id") != got.Data.ID || got.Data.TenantID != "acme" {
			t.Errorf("%v %s", got.header, got.body)
		}
		if got.body[len(got.body)-3]++; got.verifies(secret) {
			t.Error("a changed body verifies")
		}
	}
	if slices.Sort(types); !slices.Equal(types, []string{"session.revoked", "user.created"}) {
		t.Fatal(types)
	}
}

func TestAFailingDeliveryIsRetriedForDaysUnderOneIDAndCanBeReplayed(t *testing.T) {
	r := newRig(t)
	id, secret := r.create("user.*")
	r.status = http.StatusInternalServerError
	r.happen(r.acme, "user.created")
	event := r.after(0)[0].Data.ID
	for _, most := range webhook.Schedule() {
		wait := r.logged(id, webhook.Retrying)[0].NextAttemptAt.Sub(r.Clock.Now())
		if wait > most || wait < most*9/10 || len(r.after(wait-time.Second)) > 0 {
			t.Fatalf("the retry due in %s came early, or is logged for %s", most, wait)
		}
		if got := r.after(time.Second); len(got) != 1 || got[0].header.Get("Webhook-Id") != event || !got[0].verifies(secret) {
			t.Fatalf("after %s: %+v", wait, got)
		}
	}
	failed := r.logged(id, webhook.Failed)
	if len(r.after(48*time.Hour)) > 0 || len(failed) != 1 || len(failed[0].Attempts) != 11 || failed[0].Attempts[10].Status != 500 {
		t.Fatalf("%+v", failed)
	}
	if log := r.Logged.String(); strings.Contains(log, "dead letter") || strings.Contains(log, "s3cret") {
		t.Errorf("a tenant's endpoint raised the operator's alarm, or its path was logged:\n%s", log)
	}
	r.status = http.StatusOK
	for range 2 {
		must.OK(r, webhook.Replay(t.Context(), r.acme, id, event))
		if got := r.after(0); len(got) != 1 || got[0].Data.ID != event || len(r.logged(id, webhook.Succeeded)) != 1 {
			t.Fatalf("replayed %+v", got)
		}
	}
}

func TestARotatedSecretSignsForADayMore(t *testing.T) {
	r := newRig(t)
	id, old := r.create("user.*")
	fresh, err := webhook.RotateSecret(t.Context(), r.acme, r.Env.Sealer, id)
	must.OK(r, err)
	for _, oldWorks := range []bool{true, false} {
		must.OK(r, webhook.Test(t.Context(), r.acme, id))
		if got := r.after(0)[0]; !got.verifies(fresh) || got.verifies(old) != oldWorks {
			t.Errorf("old should work: %v; got %v", oldWorks, got.header)
		}
		r.Clock.Advance(webhook.Overlap)
	}
}

func TestGoneDisablesAndARedirectIsNotFollowed(t *testing.T) {
	r := newRig(t)
	id, _ := r.create("user.*")
	r.status = http.StatusTemporaryRedirect
	r.happen(r.acme, "user.created")
	if got := r.after(0); len(got) != 1 || !strings.Contains(r.logged(id, webhook.Retrying)[0].Attempts[0].Error, "redirected") {
		t.Fatalf("%d requests", len(got))
	}
	r.status = http.StatusGone
	r.after(time.Minute)
	r.happen(r.acme, "user.updated")
	e, err := webhook.Get(t.Context(), r.acme, id)
	if must.OK(r, err); !e.Disabled || len(r.after(time.Hour)) > 0 || len(r.logged(id, webhook.Failed)) != 1 {
		t.Fatalf("%+v", e)
	}
}

func TestADeletedEndpointGetsNoRetries(t *testing.T) {
	r := newRig(t)
	id, _ := r.create()
	r.status = http.StatusBadGateway
	if got := r.after(0); len(got) != 1 || bytes.Contains(got[0].body, []byte("s3cret")) {
		t.Fatalf("%+v", got)
	}
	if must.OK(r, webhook.Delete(t.Context(), r.acme, id)); len(r.after(time.Hour)) > 0 {
		t.Fatal("it was retried")
	}
}

func TestAPrivateAddressIsNotCalledUnlessTheOperatorAllowsIt(t *testing.T) {
	r := newRig(t)
	r.Env.Outbound = outbound.New(nil)
	id, _ := r.create()
	if got := r.after(0); len(got) > 0 || !strings.Contains(r.logged(id, "")[0].Attempts[0].Error, "FOYER_ALLOWED_UPSTREAMS") {
		t.Fatalf("%d requests", len(got))
	}
}

func TestAnotherTenantReachesNothing(t *testing.T) {
	r := newRig(t)
	id, _ := r.create()
	ctx, globex, event := t.Context(), r.Env.DB.Tenant("globex"), r.after(0)[0].Data.ID
	theirs, _, err := webhook.Create(ctx, globex, r.Env.Sealer, webhook.Spec{URL: r.url})
	must.OK(r, err)
	second := func(_ any, err error) error { return err }
	for i, err := range []error{
		second(webhook.Get(ctx, globex, id)), second(webhook.Update(ctx, globex, r.Env.Sealer, id, func(*webhook.Spec) {})),
		second(webhook.RotateSecret(ctx, globex, r.Env.Sealer, id)), second(webhook.Deliveries(ctx, globex, id, "", store.Range{})),
		webhook.Delete(ctx, globex, id), webhook.Test(ctx, globex, id), webhook.Replay(ctx, globex, theirs.ID, event),
	} {
		if !fault.Is(err, fault.NotFound) {
			t.Errorf("call %d: %v", i, err)
		}
	}
}

func TestBadEndpointsAreRefused(t *testing.T) {
	r := newRig(t)
	create := func(spec webhook.Spec) *fault.Error {
		_, _, err := webhook.Create(t.Context(), r.acme, r.Env.Sealer, spec)
		refusal, _ := errors.AsType[*fault.Error](err)
		return refusal
	}
	for field, spec := range map[string]webhook.Spec{
		"url": {URL: "http://example.com/hook"}, "types": {URL: r.url, Types: []string{"*"}}, "description": {URL: r.url, Description: "a\nb"},
	} {
		if refusal := create(spec); refusal == nil || refusal.Details["field"] != field {
			t.Errorf("%s: %v", field, refusal)
		}
	}
	for range webhook.MaxEndpoints {
		r.create()
	}
	if refusal := create(webhook.Spec{URL: r.url}); refusal == nil || refusal.Kind != fault.Conflict {
		t.Errorf("one too many: %v", refusal)
	}
}
