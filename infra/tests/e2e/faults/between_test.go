package faults_test

import (
	"context"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// interrupted is a table that lets something else happen just before one of its writes.
type interrupted struct {
	table.Table
	// left counts down to that write.
	left      atomic.Int64
	meanwhile func()
}

func (t *interrupted) Write(ctx context.Context, ops ...table.Op) error {
	if t.left.Add(-1) == 0 {
		t.meanwhile()
	}
	return t.Table.Write(ctx, ops...)
}

func interruptedWorld(t *testing.T, options ...foyertest.Option) (*world, *interrupted) {
	t.Parallel()
	steps := &interrupted{}
	options = append(options, foyertest.Parts(func(p *server.Parts) { steps.Table, p.Table = p.Table, steps }))
	w := &world{t: t, server: foyertest.Start(t, options...)}
	w.Site = journey.At(t, w.server.URL, w.server.Demo, w.server.Clock.Now)
	return w, steps
}

// beforeEachWrite runs a request once for each of its writes, with another request put in before that write.
func beforeEachWrite(t *testing.T, prepare func(*world) (send func() *reply, meanwhile func(), check func(*reply))) {
	w, steps := interruptedWorld(t)
	for nth := int64(1); ; nth++ {
		send, meanwhile, check := prepare(w)
		steps.meanwhile = meanwhile
		steps.left.Store(nth)
		answer := send()
		if steps.left.Swap(0) > 0 {
			if nth <= 3 {
				t.Fatalf("the request made %d writes, want one each for the token, the session and what it spends", nth-1)
			}
			return
		}
		check(answer)
	}
}

// refreshable returns tokens whose next refresh writes the session too.
func (w *world) refreshable(browser *foyertest.Client) *reply {
	tokens := w.Tokens(browser)
	w.server.Clock.Advance(6 * time.Minute)
	return tokens
}

func TestNoStepOfATokenRequestUndoesARevocation(t *testing.T) {
	t.Parallel()
	for name, request := range map[string]func(*world, *foyertest.Client) func() *reply{
		"code exchange": func(w *world, browser *foyertest.Client) func() *reply {
			code := w.Code(browser)
			return func() *reply { return w.Exchange(code) }
		},
		"refresh": func(w *world, browser *foyertest.Client) func() *reply {
			token := w.refreshable(browser).Field("refresh_token")
			return func() *reply { return w.Refresh(token) }
		},
	} {
		t.Run(name, func(t *testing.T) {
			beforeEachWrite(t, func(w *world) (func() *reply, func(), func(*reply)) {
				email := someone()
				browser := w.SignedIn(email)
				user := w.server.User(w.Acme.ID, email)
				id := w.Admin(http.MethodGet, "/sessions?userId="+user.ID, nil).Want(http.StatusOK).Field("items.0.id")
				revoke := func() { w.Admin(http.MethodDelete, "/sessions/"+id, nil) }
				return request(w, browser), revoke, func(r *reply) {
					switch {
					case journey.IsSignedIn(browser):
						t.Error("the session is live again")
					case succeeds(r) && !w.shutOut(browser, r)(r):
						t.Error("the tokens outlive their session")
					case !succeeds(r) && r.Field("error") != "invalid_grant":
						t.Errorf("the answer is %s", describe(r))
					}
				}
			})
		})
	}
}

func TestOfTwoExchangesOneWinsAtEveryStep(t *testing.T) {
	beforeEachWrite(t, func(w *world) (func() *reply, func(), func(*reply)) {
		code := w.Code(w.SignedIn(someone()))
		send := func() *reply { return w.Exchange(code) }
		var rival *reply
		return send, func() { rival = send() }, func(r *reply) {
			if !succeeds(rival) || r.Field("error") != "invalid_grant" {
				t.Errorf("the answers are %s and %s, want tokens and then a refusal", describe(rival), describe(r))
			} else if succeeds(w.Refresh(rival.Field("refresh_token"))) {
				t.Error("the code was used twice, and its tokens still work")
			}
		}
	})
}

func TestTwoRefreshesBothGoOnAtEveryStep(t *testing.T) {
	beforeEachWrite(t, func(w *world) (func() *reply, func(), func(*reply)) {
		token := w.refreshable(w.SignedIn(someone())).Field("refresh_token")
		send := func() *reply { return w.Refresh(token) }
		var rival *reply
		return send, func() { rival = send() }, func(r *reply) {
			if !succeeds(rival) || !succeeds(r) || !w.tokensWork(rival) || !w.tokensWork(r) {
				t.Errorf("the answers are %s and %s, want tokens that work in each", describe(rival), describe(r))
			}
		}
	})
}
