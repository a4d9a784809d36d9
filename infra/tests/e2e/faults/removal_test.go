package faults_test

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	deliveries "github.com/foyer-sso/foyer/functions/outbox"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// A removal takes many transactions, which the request and the outbox share. So it may be cut short
// anywhere, and must then be either not begun or finished by the outbox alone.
type removal struct {
	send func() *reply
	// mark is a change that the removal's first transaction makes.
	mark string
	// gone is text that no record may hold afterwards, other than the kinds in stays.
	gone, stays string
}

var removals = map[string]func(*estate) removal{
	"erasure": func(e *estate) removal {
		return removal{send: func() *reply { return e.do(http.MethodPost, "/users/"+e.userID+"/erase", nil) }, mark: "event user.erased", gone: e.email}
	},
	"organization": func(e *estate) removal {
		e.do(http.MethodDelete, "/users/"+e.userID, nil).Want(http.StatusNoContent)
		return removal{
			send: func() *reply { return e.do(http.MethodDelete, "/organizations/"+e.orgID, nil) }, mark: "event organization.deleted",
			// The last two open nothing, and expire.
			gone: e.orgID, stays: "audit audit-index session organization-closing ticket-invitation",
		}
	},
	"tenant": func(e *estate) removal {
		e.do(http.MethodPost, "/signing-keys/enable", nil).Want(http.StatusOK)
		e.create("/oauth/clients", journey.Object{"name": "Client of " + e.domain, "redirect_uris": []string{"https://" + e.domain + "/cb"}})
		e.create("/api-keys", journey.Object{"name": "Key of " + e.domain, "scopes": []string{"audit"}})
		e.do(http.MethodPatch, "", journey.Object{"disabled": true, "redirectHosts": []string{e.domain}}).Want(http.StatusOK)
		return removal{send: func() *reply { return e.do(http.MethodDelete, "?confirm="+e.id, nil) }, mark: "deleted-tenant made", gone: e.domain}
	},
}

// estate is a tenant that one run has to itself, so that the log which an erasure reads is the same in each.
type estate struct {
	*world
	id, domain, email, userID, orgID string
	stream                           *stream
	// records and jobs are those that the outbox has still to take, and seen is every record that it has been given.
	records []table.Item
	jobs    []outbox.Job
	seen    map[table.Key]bool
}

func (e *estate) do(method, path string, body any) *reply {
	return e.server.Operator().Do(method, "/api/admin/tenants/"+e.id+path, body)
}

func (e *estate) create(path string, body any) *reply {
	return e.do(http.MethodPost, path, body).Want(http.StatusCreated)
}

// newEstate has an organization with a connection, an invitation and a member, who came from its directory and has signed in.
func (w *world) newEstate(run int, s *stream) *estate {
	w.ledger.open()
	s.take()
	e := &estate{world: w, id: fmt.Sprint("estate-", run), domain: fmt.Sprintf("customer%d.example", run), stream: s, seen: map[table.Key]bool{}}
	e.email = "dana@" + e.domain
	w.server.Operator().Post("/api/admin/tenants", journey.Object{"id": e.id}).Want(http.StatusCreated)
	e.orgID = e.create("/organizations", journey.Object{"name": "Customer", "email": e.email}).Field("id")
	e.create("/organizations/"+e.orgID+"/invitations", journey.Object{"email": e.email, "role": "admin"})
	connection := e.create("/connections", journey.Object{
		"name": "Directory", "protocol": "ldap", "ldapUrl": "ldaps://localhost:1", "ldapSearchBase": "dc=example", "domains": []string{e.domain}, "organizationId": e.orgID,
	}).Field("id")
	scim := w.Foyer.Bearer(e.create("/connections/"+connection+"/scim-tokens", journey.Object{}).Field("secret"))
	scim.Post("/scim/v2/Users", journey.SCIMUser(e.email)).Want(http.StatusCreated)
	e.userID = w.server.User(e.id, e.email).ID
	must.Get(signin.SignIn(w.t.Context(), w.server.Space(e.id), signin.Attempt{Door: tenant.Password, UserID: e.userID}, nil))
	return e
}

// turn gives the outbox each new record and each job, once and in the order of writing. It keeps what fails,
// and reports whether there was anything to do.
func (e *estate) turn() (busy bool) {
	ctx, engine := foyertest.As(e.t.Context(), "outbox"), deliveries.Engine(e.server.Env, e.server.Mailbox)
	for _, key := range e.stream.take() {
		if item := must.Get(e.stream.Get(context.WithValue(ctx, unspoiled{}, true), key))[0]; item != nil && !e.seen[key] {
			e.records, e.seen[key] = append(e.records, *item), true
		}
	}
	busy = len(e.records)+len(e.jobs) > 0
	e.records = slices.DeleteFunc(e.records, func(item table.Item) bool {
		jobs, err := engine.Admit(ctx, item)
		if err == nil {
			e.jobs = append(e.jobs, jobs...)
		}
		return err == nil
	})
	jobs := e.jobs
	e.jobs = nil
	for _, job := range jobs {
		outcome := engine.Run(ctx, job)
		if e.jobs = append(e.jobs, outcome.Next...); outcome.Dead {
			e.t.Errorf("the job %s was given up", job.Task)
		}
	}
	return busy
}

// drain lets time pass until the outbox has nothing left.
func (e *estate) drain() {
	for range 20 {
		if !e.turn() {
			return
		}
		e.server.Clock.Advance(settled)
	}
	e.t.Fatalf("the outbox does not finish %v", e.jobs)
}

// settled is when the outbox looks once more, for what requests that were under way have added.
const settled = time.Minute

// outcome is all that is left of the estate. A closing only turns members away for a short time, and then expires.
func (e *estate) outcome() effect {
	left := e.ledger.effect(e.t)
	maps.DeleteFunc(left, func(change string, _ int) bool { return strings.HasPrefix(change, "organization-closing") })
	return left
}

func (e *estate) holders(r removal) (kinds []string) {
	e.ledger.each(e.t, func(key table.Key, _, is *table.Item) {
		if is != nil && bytes.Contains(fmt.Append(is.Data, key), []byte(r.gone)) && !strings.Contains(" "+r.stays+" ", " "+foyertest.KindOf(key.Partition)+" ") {
			kinds = append(kinds, foyertest.KindOf(key.Partition))
		}
	})
	return kinds
}

// remove makes one run, and returns its calls and what it leaves.
func (e *estate) remove(r removal, m mode, at target) (calls []call, left effect) {
	e.drain()
	e.server.Clock.Advance(settled)
	untouched, name := e.outcome(), fmt.Sprint(at, " ", m.name)
	if len(e.holders(r)) == 0 {
		e.t.Fatalf("nothing holds %s before the removal", r.gone)
	}
	var answer *reply
	calls, spoiled := e.in.run(m, at, func() {
		answer = r.send()
		e.turn()
		e.server.Clock.Advance(settled)
		e.turn()
	})
	e.drain()
	switch {
	case spoiled != (m.err != nil):
		e.t.Errorf("%s: the call was not made", name)
	case succeeds(answer):
	case answer.StatusCode != http.StatusServiceUnavailable || !strings.Contains(answer.Text, apiShape) || m.hidden:
		e.t.Errorf("%s: the answer is %s", name, describe(answer))
	case maps.Equal(e.outcome(), untouched):
		if again := r.send(); !succeeds(again) {
			e.t.Errorf("%s: the retry got %s", name, describe(again))
		}
		e.drain()
	}
	if kinds := e.holders(r); len(kinds) > 0 {
		e.t.Errorf("%s: %s is left in %v", name, r.gone, kinds)
	}
	return calls, e.outcome()
}

func TestARemovalThatIsCutShortAnywhereIsFinished(t *testing.T) {
	t.Parallel()
	for name, prepare := range removals {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, runs := &stream{}, 0
			w := newWorld(t, func(t *testing.T, in *injector, p *server.Parts) {
				atInterfaces(t, in, p)
				s.Table, p.Table = p.Table, s
			})
			run := func(m mode, at target) ([]call, effect) {
				runs++
				e := w.newEstate(runs, s)
				r := prepare(e)
				calls, left := e.remove(r, m, at)
				if left[r.mark] != 1 {
					t.Errorf("%s %s: %s, %d times", at, m.name, r.mark, left[r.mark])
				}
				return calls, left
			}
			calls, whole := run(mode{}, target{})
			sampledSpoilings(calls, func(m mode, at target) {
				if _, left := run(m, at); !maps.Equal(left, whole) {
					t.Errorf("%s %s: it leaves %v, want %v", at, m.name, left, whole)
				}
			})
			t.Logf("%d calls, %d runs, %v", len(calls), runs, whole)
		})
	}
}

// sampledSpoilings spoils the first calls in every way. The later ones are much alike, so each gets one way, in turn.
// Where there are many, as with a tenant's dozens of empty kinds, it takes a sample.
func sampledSpoilings(calls []call, visit func(mode, target)) {
	const first, most = 12, 300
	spoilings(calls[:first], interfaceModes, visit)
	next := 0
	for i := first; i < len(calls); i++ {
		if len(calls) > most && i%23 != 0 {
			continue
		}
		for !interfaceModes[next%len(interfaceModes)].on(calls[i]) {
			next++
		}
		visit(interfaceModes[next%len(interfaceModes)], last(calls[:i+1]))
		next++
	}
}

// stream is a table that remembers which records were written for the outbox, in order.
type stream struct {
	table.Table
	mu   sync.Mutex
	keys []table.Key
}

func (s *stream) Write(ctx context.Context, ops ...table.Op) error {
	s.mu.Lock()
	for _, op := range ops {
		if op.Item.Notify && !slices.Contains(s.keys, op.Item.Key) {
			s.keys = append(s.keys, op.Item.Key)
		}
	}
	s.mu.Unlock()
	return s.Table.Write(ctx, ops...)
}

// take returns the keys since it was last called.
func (s *stream) take() (keys []table.Key) {
	s.mu.Lock()
	defer s.mu.Unlock()
	keys, s.keys = s.keys, nil
	return keys
}
