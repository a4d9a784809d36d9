package erasure

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/apps/workspace"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/quota"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// TenantDeletion says that a tenant's records are being removed.
type TenantDeletion struct {
	ID        string    `json:"id"`
	DeletedAt time.Time `json:"deletedAt"`
	Step      string    `json:"step" doc:"What is being removed now. Once it ends in again, everything has been removed once."`
}

// CheckTenantRemains gives tenant.ErrNotFound unless the tenant exists, or its records are still being removed.
func CheckTenantRemains(ctx context.Context, env *app.Env, id string) error {
	_, err := tenantedit.Get(ctx, env.DB.Tenant(id))
	if errors.Is(err, tenant.ErrNotFound) {
		_, err = unfinished(ctx, env, id)
	}
	return err
}

// unfinished returns the deletion of a tenant while it is under way, and otherwise tenant.ErrNotFound.
func unfinished(ctx context.Context, env *app.Env, id string) (*tenantedit.Deletion, error) {
	d, err := tenantedit.Deletions.Get(ctx, env.DB.Deployment(), id)
	if err == nil && (d == nil || !d.FinishedAt.IsZero()) {
		return nil, tenant.ErrNotFound
	}
	return d, err
}

// Tenant deletes a disabled tenant, and begins to remove its records. Asking again goes on
// with the work, and gives tenant.ErrNotFound once it has been finished.
func Tenant(ctx context.Context, env *app.Env, id string) (*TenantDeletion, error) {
	refusal := tenantedit.Delete(ctx, env.DB, id)
	if refusal != nil && !errors.Is(refusal, tenant.ErrNotFound) {
		return nil, refusal
	}
	d, err := unfinished(ctx, env, id)
	if err != nil {
		return nil, err
	}
	if _, err := work(ctx, func(ctx context.Context) (state, error) { return purgeSome(ctx, env, id) }); err != nil {
		env.Log.WarnContext(ctx, "a deletion was left for the outbox to finish", "tenant", id, "cause", err)
	}
	if now, _ := tenantedit.Deletions.Get(ctx, env.DB.Deployment(), id); now != nil { // Only for a newer Step.
		d = now
	}
	return &TenantDeletion{ID: id, DeletedAt: d.At, Step: d.Step}, nil
}

func purgeSome(ctx context.Context, env *app.Env, id string) (state, error) {
	d, err := tenantedit.Deletions.Get(ctx, env.DB.Deployment(), id)
	if d == nil || !d.FinishedAt.IsZero() {
		return finished, err
	}
	s := env.DB.Tenant(id)
	now, err := turn(ctx, purge{env, s, d}.steps(), &d.Step, &d.Cursor, !s.Now().Before(d.At.Add(settling)))
	if err != nil || now == waiting {
		return now, err
	}
	if now == finished {
		d.Hosts, d.Step, d.FinishedAt = nil, "", s.Now()
	}
	tx := s.Deployment().Begin()
	tenantedit.Deletions.Put(tx, id, d)
	return now, tx.Commit(ctx)
}

// purge is one turn's view of a tenant's deletion.
type purge struct {
	env      *app.Env
	space    store.Space
	deletion *tenantedit.Deletion
}

func (p purge) steps() []step {
	steps := []step{
		// This only marks the keys. The rotation job, which alone may, deletes them.
		whole("signing keys", func(ctx context.Context) error { return p.env.Keys.Disable(ctx, p.space) }),
		whole("hosts", func(ctx context.Context) error { return p.deletion.FreeHosts(ctx, p.space) }),
		whole("catalog", func(ctx context.Context) error { return catalogRecords.Remove(ctx, p.space, p.space.TenantID()) }),
		{name: "administrators", run: p.releaseAdministrators},
	}
	for _, t := range Treatments() {
		if t.Tenant == Listed {
			steps = append(steps, p.wipe(t))
		}
	}
	return append(steps, again(steps...)...)
}

// wipe removes the records that a page leads to before the page itself, so a step that is cut short loses track of none.
func (p purge) wipe(t Treatment) step {
	return paged(p.space, t.Kind, "", func(ctx context.Context, entries []store.Entry) error {
		var others store.Removal
		if t.follow != nil {
			if err := t.follow(ctx, p, entries, &others); err != nil {
				return err
			}
		}
		ids := make([]string, len(entries))
		for i, e := range entries {
			ids[i] = e.ID
		}
		if err := others.Apply(ctx, p.space); err != nil {
			return err
		}
		return t.Kind.Remove(ctx, p.space, ids...)
	})
}

func (p purge) releaseAdministrators(ctx context.Context, cursor string) (string, error) {
	admins, id := p.env.DB.Tenant(tenant.Admins), p.space.TenantID()
	page, err := directory.ListUsers(ctx, admins, store.Range{Cursor: cursor, Limit: pageSize})
	for _, u := range page.Items {
		if u.Admin == nil || !slices.Contains(u.Admin.Tenants, id) {
			continue
		}
		_, err := directory.UpdateUser(ctx, admins, u.ID, func(_ *store.Tx, u *directory.User) error {
			u.Admin.Tenants = slices.DeleteFunc(u.Admin.Tenants, func(other string) bool { return other == id })
			return nil
		})
		if err != nil && !errors.Is(err, directory.ErrNoUser) {
			return "", err
		}
	}
	return page.Next, err
}

// follower finds the records that cannot be listed, by way of a page of those that can.
type follower func(context.Context, purge, []store.Entry, *store.Removal) error

func following[T any](find func(context.Context, purge, *T, *store.Removal) error) follower {
	return func(ctx context.Context, p purge, entries []store.Entry, r *store.Removal) error {
		return each(entries, func(_ store.Entry, record *T) error { return find(ctx, p, record, r) })
	}
}

// naming is following for a record that holds the ids of the others.
func naming[T any](find func(*T, *store.Removal)) follower {
	return following(func(_ context.Context, _ purge, record *T, r *store.Removal) error {
		find(record, r)
		return nil
	})
}

// named and hashed are the parts of various records that lead to another.
type (
	named struct {
		ID string `json:"id"`
	}
	hashed struct {
		Hash string `json:"hash"`
	}
)

// ofUser also finds what directories keep of someone whom they have deleted. Such a user has the directory's block.
func ofUser(ctx context.Context, p purge, u *directory.User, r *store.Removal) error {
	r.Add(identityRecords, u.IdentityKeys()...)
	r.Add(factorRecords, u.ID)
	r.Add(userWordRecords, u.ID)
	for _, id := range blockingDirectories(u) {
		scim.ForgetTies(r, id, u.ID)
		scim.ForgetTotals(r, id)
		c, err := connection.Current(ctx, p.space, id)
		if err == nil {
			scim.ForgetTies(r, c.DirectoryID(), u.ID)
		} else if !errors.Is(err, connection.ErrNotFound) {
			return err
		}
	}
	return nil
}

func ofOrganization(_ context.Context, p purge, o *directory.Organization, r *store.Removal) error {
	r.Add(organizationWordRecords, o.ID)
	r.Add(homeRecords, o.ID)
	r.Add(underWayRecords, o.ID)
	for name := range o.Quotas {
		quota.Forget(r, o.ID, name, p.space.Now())
	}
	return nil
}

func ofDirectoryUsers(_ context.Context, _ purge, entries []store.Entry, r *store.Removal) error {
	type tied struct {
		UserID string   `json:"userId"`
		Twins  []string `json:"twins"`
	}
	return each(entries, func(e store.Entry, t *tied) error {
		directoryID, _, _ := strings.Cut(e.ID, "/")
		scim.ForgetTies(r, directoryID, append(t.Twins, t.UserID)...)
		return nil
	})
}

func ofSession(s *session.Session, r *store.Removal) {
	if there := s.Upstream.SAML; there != nil {
		r.Add(principalRecords, session.PrincipalID(s.Upstream.ConnectionID, there.Provider, there.NameID))
	}
}

func ofWorkspaceRecord(record *workspace.Record, r *store.Removal) {
	r.Add(tallyRecords, store.Join(record.OrgID, record.Product))
}

func ofTicketHolder(h *struct{ Kind, Ticket string }, r *store.Removal) {
	r.Add(store.GlobalRecords(h.Kind, store.Spread), h.Ticket)
}

// ofClient leaves only the id, which stays taken: an application may still trust tokens that were made for it.
func ofClient(ctx context.Context, p purge, listed *named, r *store.Removal) error {
	r.Add(productWebhookRecords, listed.ID)
	return p.hollow(ctx, clientRecords, listed.ID, &client.Client{ID: listed.ID, Owner: p.space.TenantID(), Deleted: true})
}

// ofEvent finds the clients that were deleted earlier, which no list has any more.
func ofEvent(ctx context.Context, p purge, e *audit.Event, r *store.Removal) error {
	if e.Type != "client.deleted" {
		return nil
	}
	return ofClient(ctx, p, &named{e.Target.ID}, r)
}

// ofResource keeps the identifier taken, as the deletion of a resource does.
func ofResource(ctx context.Context, p purge, res *resource.Resource, _ *store.Removal) error {
	if err := resource.Delete(ctx, p.space, res.ID); !errors.Is(err, resource.ErrNotFound) {
		return err
	}
	return nil
}

// hollow replaces a global record, if the tenant owns it.
func (p purge) hollow(ctx context.Context, kind store.Untyped, id string, with any) error {
	return p.space.Update(ctx, func(tx *store.Tx) error {
		found, err := kind.Get(ctx, p.space, id)
		if found == nil {
			return err
		}
		return kind.Replace(tx, *found, with)
	})
}
