package loginhook

import (
	"context"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/outbound"
	"github.com/foyer-sso/foyer/shared/core/app/apptest"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// stalling is an endpoint in memory that reads a request, sends the start of a reply, and then waits.
func stalling(start string) outbound.DialFunc {
	return func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		go func() {
			_, _ = far.Read(make([]byte, 4096))
			_, _ = io.WriteString(far, start)
			_, _ = io.Copy(io.Discard, far) // It ends when Foyer hangs up.
		}()
		return near, nil
	}
}

// The clock is synctest's, so no real time passes.
func TestAHookGetsThreeSecondsWhateverTheCallerDoes(t *testing.T) {
	for name, c := range map[string]struct {
		start    string
		failOpen bool
	}{
		"silent":                  {},
		"silent, and fails open":  {failOpen: true},
		"stops within its answer": {start: "HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n" + `{"allow":true}`},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				env := apptest.New(t).Env
				env.Outbound = outbound.Through(stalling(c.start))
				space := env.DB.Tenant("acme")
				hook := &tenant.LoginHook{URL: "http://127.0.0.1/hook", FailOpen: c.failOpen, Secret: must.Get(env.Sealer.Seal(t.Context(), space, purpose, []byte("key")))}
				impatient, hangUp := context.WithTimeout(t.Context(), time.Second)
				defer hangUp()

				began := time.Now()
				claims, err := Ask(impatient, env, space, hook, Login{TenantID: "acme"})
				if waited := time.Since(began); waited != 3*time.Second {
					t.Errorf("it waited for %v", waited)
				}
				if claims != nil || (err == nil) != c.failOpen || fault.Refused(err) {
					t.Errorf("got %v, %v", claims, err)
				}
				events := must.Get(audit.TenantEvents.List(t.Context(), space, store.Range{})).Items
				if len(events) != 1 {
					t.Fatalf("there are %d events", len(events))
				}
				if e := events[0]; e.Type != "login_hook.failed" || !strings.Contains(e.Details["reason"], "answers within 3s") {
					t.Errorf("the event is %+v", e)
				}
			})
		})
	}
}
