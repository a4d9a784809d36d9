package erasure

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/apps/machine"
	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/invitation"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// erasure is the work that is left after a user has gone. It is removed with the last step.
type erasure struct {
	store.Meta
	UserID string    `json:"userId"`
	At     time.Time `json:"at"`
	// Addresses are the hashes of those that the user has had.
	Addresses []string `json:"addresses,omitempty"`
	// Directories are those that had blocked the user. Their connections may be gone.
	Directories []string `json:"directories,omitempty"`
	Step        string   `json:"step,omitempty"`
	Cursor      string   `json:"cursor,omitempty"`
}

var erasures = store.TenantKind[erasure]("erasure", store.Notify)

// maxAddresses bounds the record. It is far above what one person has within the life of the audit log.
const maxAddresses = 2000

func (e *erasure) addAddress(text string) {
	if address, err := valid.Email("email", text); err == nil && len(e.Addresses) < maxAddresses && !slices.Contains(e.Addresses, secret.Hash(address)) {
		e.Addresses = append(e.Addresses, secret.Hash(address))
	}
}

// Erased is the outcome of an erasure.
type Erased struct {
	ID      string `json:"id"`
	Status  string `json:"status" enum:"erased,erasing" doc:"erasing means that the user is gone, and the outbox is still going through a long log."`
	KeptOut bool   `json:"keptOut" doc:"The user was deactivated, and gets no new account until they are readmitted."`
}

// User erases a user, or what is left of one who has been deleted. Asking again goes on with the work.
// may, unless it is nil, is asked in the transaction that removes the user.
func User(ctx context.Context, env *app.Env, s store.Space, id string, may func(*store.Tx, *directory.User) error) (*Erased, error) {
	if s.TenantID() == "" || s.TenantID() == tenant.Admins {
		return nil, fault.New(fault.Forbidden, "an administrator can be deleted, but not erased")
	}
	if who := caller.From(ctx); who.Actor.ID == id { // The events of the erasure must not name the person again.
		ctx = caller.With(ctx, caller.Caller{Actor: caller.Actor{Type: who.Actor.Type, ID: id}, RequestID: who.RequestID})
	}
	result := &Erased{ID: id, Status: "erasing"}
	err := s.Update(ctx, func(tx *store.Tx) (err error) {
		result.KeptOut, err = begin(ctx, tx, id, may)
		return err
	})
	if err != nil {
		return nil, err
	}
	if now, err := work(ctx, func(ctx context.Context) (state, error) { return eraseSome(ctx, s, id) }); err != nil {
		env.Log.WarnContext(ctx, "an erasure was left for the outbox to finish", "user", id, "cause", err)
	} else if now != working {
		result.Status = "erased"
	}
	return result, nil
}

func begin(ctx context.Context, tx *store.Tx, id string, may func(*store.Tx, *directory.User) error) (keptOut bool, err error) {
	var u *directory.User
	var earlier *erasure
	if err := tx.Load(ctx, directory.UserInto(id, &u), erasures.Into(id, &earlier)); err != nil {
		return false, err
	}
	e := &erasure{UserID: id, At: tx.Now()}
	switch {
	case earlier != nil:
		return directory.IsKeptOut(ctx, tx.Space, id)
	case u == nil:
		keptOut, err = checkRemembered(ctx, tx.Space, id)
	default:
		keptOut, err = e.remove(ctx, tx, u, may)
	}
	if err != nil {
		return false, err
	}
	erasures.Put(tx, id, e)
	return keptOut, audit.Record(ctx, tx, audit.Event{Type: "user.erased", Target: audit.Target{Type: "user", ID: id}, UserID: id})
}

// checkRemembered refuses an id that the log knows nothing of.
func checkRemembered(ctx context.Context, s store.Space, id string) (keptOut bool, err error) {
	if id == "" || len(id) > valid.MaxName {
		return false, directory.ErrNoUser
	}
	events, err := audit.Search(ctx, s, audit.Filter{UserID: id}, "", 1)
	if err != nil || len(events.Items) == 0 {
		return false, cmp.Or(err, error(directory.ErrNoUser))
	}
	return directory.IsKeptOut(ctx, s, id)
}

func (e *erasure) remove(ctx context.Context, tx *store.Tx, u *directory.User, may func(*store.Tx, *directory.User) error) (keptOut bool, err error) {
	if may != nil {
		if err := may(tx, u); err != nil {
			return false, err
		}
	}
	e.addAddress(u.Email)
	e.addAddress(u.OutdatedEmail)
	e.addAddress(u.ImportedAs)
	for _, d := range u.Deletions {
		e.addAddress(d.Email)
	}
	for _, id := range slices.Concat(u.Identities, u.ExpectedIdentities) {
		e.addAddress(id.Address())
	}
	e.Directories = blockingDirectories(u)
	if holder, err := directory.HolderOf(ctx, tx.Space, u.Email); err != nil {
		return false, err
	} else if holder != nil && holder.ID == u.ID {
		throttle.Forget(tx, throttle.Target{Secret: "password", Name: u.Email})
	}
	return directory.EraseIn(ctx, tx, u)
}

func blockingDirectories(u *directory.User) (ids []string) {
	for _, b := range u.Blocks {
		if id, ok := b.Source.ConnectionID(); ok {
			ids = append(ids, id)
		}
	}
	return ids
}

func eraseSome(ctx context.Context, s store.Space, id string) (state, error) {
	e, err := erasures.Get(ctx, s, id)
	if e == nil {
		return finished, err
	}
	p := &person{erasure: e, space: s, held: map[string]bool{}}
	now, err := turn(ctx, p.steps(), &e.Step, &e.Cursor, !s.Now().Before(e.At.Add(settling)))
	if err != nil || now == waiting {
		return now, err
	}
	tx := s.Begin()
	if now == finished {
		erasures.Delete(tx, id, e)
	} else {
		erasures.Put(tx, id, e)
	}
	return now, tx.Commit(ctx)
}

// person is one turn's view of an erasure.
type person struct {
	*erasure
	space store.Space
	// held remembers which of the addresses belong to another user by now.
	held map[string]bool
}

func (p *person) steps() []step {
	s := p.space
	sessions := redacting(p, sessionRecords, p.UserID+"_", p.session)
	events, traces := redacting(p, eventRecords, "", p.event), redacting(p, traceRecords, "", p.trace)
	// What the requests that were under way have added is at the end of the log.
	lastEvents := events
	lastEvents.run = func(ctx context.Context, cursor string) (string, error) {
		return events.run(ctx, cmp.Or(cursor, audit.IDAt(p.At.Add(-settling))))
	}
	return append([]step{
		{name: "addresses", run: p.recallAddresses},
		whole("tickets", p.removeTickets),
		whole("consents", func(ctx context.Context) error { return grant.DeleteConsents(ctx, s, p.UserID) }),
		whole("keys", func(ctx context.Context) error { return machine.DeleteKeysOfUser(ctx, s, p.UserID) }),
		paged(s, connectionRecords, "", p.leaveDirectories),
		sessions,
		paged(s, invitationRecords, "", p.removeInvitations),
		paged(s, joinRequestRecords, "", p.removeJoinRequests),
		redacting(p, setupLinkRecords, "", p.setupLink),
		paged(s, organizationRecords, "", p.leaveOrganizations),
		redacting(p, workspaceRecords, "", p.workspaceRecord),
		traces,
		events,
	}, again(sessions, traces, lastEvents)...)
}

// recallAddresses learns the user's earlier addresses from their events, before those are redacted.
func (p *person) recallAddresses(ctx context.Context, cursor string) (string, error) {
	page, err := audit.Search(ctx, p.space, audit.Filter{UserID: p.UserID}, cursor, pageSize)
	for _, e := range page.Items {
		if namesPerson(e.Target) {
			p.addAddress(e.Target.Name)
		}
		if e.Type == "email.changed" {
			p.addAddress(e.Details["from"])
		}
	}
	return page.Next, err
}

func (p *person) removeTickets(ctx context.Context) error {
	for _, hash := range p.Addresses {
		if err := ticket.RemoveFor(ctx, p.space, hash); err != nil {
			return err
		}
	}
	return nil
}

func (p *person) leaveDirectories(ctx context.Context, connections []store.Entry) error {
	ids := slices.Clone(p.Directories)
	err := each(connections, func(_ store.Entry, c *connection.Connection) error {
		ids = append(ids, c.DirectoryID())
		return nil
	})
	if err == nil {
		ids, err = scim.DirectoriesOf(ctx, p.space, ids, p.UserID)
	}
	for _, id := range ids {
		err = cmp.Or(err, scim.Forget(ctx, p.space, id, p.UserID))
	}
	return err
}

func (p *person) removeInvitations(ctx context.Context, entries []store.Entry) error {
	return each(entries, func(_ store.Entry, i *invitation.Invitation) error {
		if theirs, err := p.has(ctx, i.Email); !theirs || i.SentAt.After(p.At) {
			return err
		}
		return i.Delete(ctx, p.space)
	})
}

func (p *person) removeJoinRequests(ctx context.Context, entries []store.Entry) error {
	var ids []string
	for _, e := range entries {
		if strings.HasSuffix(e.ID, "/"+p.UserID) {
			ids = append(ids, e.ID)
		}
	}
	return joinRequestRecords.Remove(ctx, p.space, ids...)
}

// leaveOrganizations takes the person's address out of organizations' contact details.
func (p *person) leaveOrganizations(ctx context.Context, entries []store.Entry) error {
	forget := func(o *directory.Organization) (changed bool, err error) {
		fields := []*string{&o.Email}
		for i := range o.Addresses {
			fields = append(fields, &o.Addresses[i].Email)
		}
		for _, field := range fields {
			theirs, failure := p.has(ctx, *field)
			if err = cmp.Or(err, failure); theirs {
				*field, changed = "", true
			}
		}
		return changed, err
	}
	return each(entries, func(_ store.Entry, o *directory.Organization) error {
		if changed, err := forget(o); !changed || err != nil {
			return err
		}
		_, err := directory.UpdateOrganization(ctx, p.space, o.ID, func(o *directory.Organization) error {
			_, err := forget(o)
			return err
		})
		if errors.Is(err, directory.ErrNoOrganization) {
			return nil
		}
		return err
	})
}
