// Package faults_test makes each call of each flow fail, in each way that it can, and kills the server under load.
package faults_test

import (
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	deliveries "github.com/foyer-sso/foyer/functions/outbox"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// A level is where faults are put in.
type level func(*testing.T, *injector, *server.Parts)

type world struct {
	*journey.Site
	t      *testing.T
	server *foyertest.Server
	in     *injector
	ledger *ledger
}

// A flow sets up what its runs share, and returns what prepares each run.
type flow func(*world) func() attempt

// An attempt is one request, and what must be true of it.
type attempt struct {
	send func() *foyertest.Reply
	// worked tells success from a refusal.
	worked func(*foyertest.Reply) bool
	// shape is part of this API's 503.
	shape string
	// first is a change that stands by itself, and stays if the rest fails.
	first effect
	// once means that the request spends a ticket, and must not work twice.
	once bool
	// grace is how long it may work again all the same.
	grace time.Duration
	// restart, if set, is what the user must do in place of sending the same request again.
	restart func() *foyertest.Reply
	// then checks the outcome from outside, after the request has worked.
	then func(*foyertest.Reply) bool
}

func TestEveryCallOfEveryFlowMayFail(t *testing.T) { walkFlows(t, atInterfaces, interfaceModes) }

func walkFlows(t *testing.T, at level, modes []mode) {
	t.Parallel()
	for name, f := range flows {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, at)
			w.walk(f(w), modes)
		})
	}
}

func newWorld(t *testing.T, at level) *world {
	w := &world{t: t, in: &injector{}}
	// Passkeys need a host with a name.
	w.server = foyertest.Start(t, foyertest.Host("localhost"), foyertest.Parts(func(p *server.Parts) {
		at(t, w.in, p)
		w.ledger = &ledger{Table: p.Table}
		p.Table = w.ledger
	}))
	w.Site = journey.At(t, w.server.URL, w.server.Demo, w.server.Clock.Now)
	return w
}

// begin prepares a run, then lets the caches lapse, so that the request makes every call that it can.
func (w *world) begin(prepare func() attempt) attempt {
	w.server.Clock.Advance(6 * time.Minute)
	a := prepare()
	w.server.Clock.Advance(store.CacheLifetime)
	w.ledger.open()
	return a
}

func (w *world) deliver() effect {
	w.ledger.deliver(w.t, deliveries.Engine(w.server.Env, w.server.Mailbox))
	return w.ledger.effect(w.t)
}

// walk holds each spoiled run, with its retry, against a run in which nothing goes wrong.
func (w *world) walk(prepare func() attempt, modes []mode) {
	a := w.begin(prepare)
	var reply *foyertest.Reply
	calls, _ := w.in.run(mode{}, target{}, func() { reply = a.send() })
	direct, whole := w.ledger.effect(w.t), w.deliver()
	if !a.worked(reply) || len(calls) == 0 || len(direct) == 0 {
		w.t.Fatalf("with no fault: %s after the calls %v, with the effect %v", describe(reply), calls, direct)
	}
	runs := spoilings(calls, modes, func(m mode, at target) {
		if problem := w.spoil(w.begin(prepare), m, at, direct, whole); problem != "" {
			w.t.Errorf("%s %s: %s", at, m.name, problem)
		}
	})
	w.t.Logf("%d calls, %d runs, %v", len(calls), runs, whole)
}

func (w *world) spoil(a attempt, m mode, at target, direct, whole effect) (problem string) {
	var reply *foyertest.Reply
	if _, spoiled := w.in.run(m, at, func() { reply = a.send() }); !spoiled {
		return "the call was not made"
	}
	left := w.ledger.effect(w.t)
	done := maps.Equal(left, direct)
	if len(left) > 0 && !done && !maps.Equal(left, a.first) {
		return fmt.Sprintf("half done: %v of %v", left, direct)
	}
	if !a.worked(reply) {
		if reply.StatusCode != http.StatusServiceUnavailable || reply.Header.Get("Retry-After") == "" || !strings.Contains(reply.Text, a.shape) || m.hidden {
			return "the answer is " + describe(reply)
		}
		if len(reply.Cookies()) > 0 && reply.Cookie("foyer_session") != nil && reply.Cookie("foyer_session").Value != "" {
			return "a 503 signed the browser in"
		}
		if done && a.once && !m.blind() {
			return "a 503, though the ticket is spent"
		}
		if done && a.once {
			// Nobody got what the ticket bought. The user starts again.
			return w.notTwice(a)
		}
		if reply = a.send(); !a.worked(reply) && a.restart != nil {
			w.ledger.open()
			reply = a.restart()
			return w.checked(a, reply)
		}
	}
	if got := w.deliver(); a.worked(reply) && !maps.Equal(got, whole) && (!m.blind() || !covers(got, whole)) {
		return fmt.Sprintf("the effect is %v, want %v", got, whole)
	}
	if problem := w.checked(a, reply); problem != "" || !a.once {
		return problem
	}
	return w.notTwice(a)
}

func (w *world) checked(a attempt, reply *foyertest.Reply) string {
	switch {
	case !a.worked(reply):
		return "the retry got " + describe(reply)
	case a.then != nil && !a.then(reply):
		return "it answered that it had worked, and had not"
	}
	return ""
}

func (w *world) notTwice(a attempt) string {
	w.server.Clock.Advance(a.grace + time.Millisecond)
	if a.worked(a.send()) {
		return "the ticket was spent twice"
	}
	return ""
}

// covers allows for a request that had worked unseen, and was then made again.
func covers(got, want effect) bool {
	for change, n := range want {
		if got[change] < n {
			return false
		}
	}
	return true
}

func describe(r *foyertest.Reply) string {
	return fmt.Sprintf("%d %s %.200s", r.StatusCode, r.Header.Get("Location"), r.Text)
}
