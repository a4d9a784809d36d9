package manage

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/setuplink"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/invitation"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// maxNamed is how many of a role's users a refusal names.
const maxNamed = 5

// roleRemoval looks through a tenant for what still names the roles that it is about to lose.
type roleRemoval struct {
	env   *app.Env
	space store.Space
	roles []string
	// usedBy describes each record that an administrator must change first.
	usedBy []string
	// dormant are the users whose records remember a role that they do not hold now.
	dormant []string
	// ownRoles are those of the roles that an organization also defines for itself, by its id. Its members keep them.
	ownRoles map[string][]string
}

// releaseRoles refuses to remove roles that are in use. Otherwise it clears them from
// deactivated memberships, so that a reactivation does not bring them back.
func releaseRoles(ctx context.Context, env *app.Env, s store.Space, roles []string) error {
	if len(roles) == 0 {
		return nil
	}
	r := &roleRemoval{env: env, space: s, roles: roles, ownRoles: map[string][]string{}}
	// A new kind of record that names a role needs a search here.
	for _, search := range []func(context.Context) error{r.inOrganizations, r.inConnections, r.inSetupLinks, r.inInvitations, r.inClients, r.inResources, r.inUsers} {
		if err := search(ctx); err != nil {
			return err
		}
	}
	if len(r.usedBy) > 0 {
		named := strings.Join(r.usedBy[:min(len(r.usedBy), maxNamed)], "; ")
		if len(r.usedBy) > maxNamed {
			named += "; and more"
		}
		return fault.New(fault.Conflict, "roles must keep a role that is in use. Change these first: %s", named).
			WithCode("ROLE_IN_USE").WithDetail("field", "roles")
	}
	// The record that marks a request as done belongs with the tenant's change, and not with these.
	ctx = store.Carrying(ctx, nil)
	for _, id := range r.dormant {
		if _, err := directory.UpdateUser(ctx, s, id, r.forget); err != nil && !fault.Is(err, fault.NotFound) {
			return err
		}
	}
	return nil
}

func (r *roleRemoval) removes(name string) bool { return slices.Contains(r.roles, name) }

// note records a use, such as "the user ada@example.com holds", if any of the names is being removed.
func (r *roleRemoval) note(use string, names ...string) {
	if i := slices.IndexFunc(names, r.removes); i >= 0 {
		r.usedBy = append(r.usedBy, use+" "+names[i])
	}
}

// searchAll visits each record of a list, until the refusal has enough to name.
func searchAll[T any](r *roleRemoval, list func(store.Range) (store.Page[T], error), visit func(*T)) error {
	for at := (store.Range{Limit: store.MaxLimit}); len(r.usedBy) <= maxNamed; {
		page, err := list(at)
		if err != nil {
			return err
		}
		for _, record := range page.Items {
			visit(record)
		}
		if at.Cursor = page.Next; at.Cursor == "" {
			break
		}
	}
	return nil
}

func (r *roleRemoval) inOrganizations(ctx context.Context) error {
	list := func(at store.Range) (store.Page[directory.Organization], error) {
		return directory.ListOrganizations(ctx, r.space, at)
	}
	return searchAll(r, list, func(o *directory.Organization) {
		r.note("the organization "+o.Name+" exempts", o.Enforcement.ExemptRoles...)
		for _, own := range o.OwnRoles {
			if r.removes(own.Name) {
				r.ownRoles[o.ID] = append(r.ownRoles[o.ID], own.Name)
			}
		}
	})
}

func (r *roleRemoval) inConnections(ctx context.Context) error {
	list := func(at store.Range) (store.Page[connection.Connection], error) {
		return connection.List(ctx, r.space, at)
	}
	return searchAll(r, list, func(c *connection.Connection) {
		r.note("the connection "+c.Name+" gives", append(slices.Sorted(maps.Values(c.Roles.Mappings)), c.DefaultRole)...)
	})
}

func (r *roleRemoval) inSetupLinks(ctx context.Context) error {
	list := func(at store.Range) (store.Page[setuplink.Link], error) { return setuplink.List(ctx, r.space, "", at) }
	return searchAll(r, list, func(l *setuplink.Link) {
		if status := l.Status(r.space.Now()); status == setuplink.Open || status == setuplink.AwaitingApproval {
			r.note("the set-up link "+l.ID+" gives", l.DefaultRole)
		}
	})
}

// inClients covers the tenant's own clients and products. A global one maps the roles of many tenants.
func (r *roleRemoval) inClients(ctx context.Context) error {
	list := func(at store.Range) (store.Page[client.Client], error) { return client.List(ctx, r.env, r.space, at) }
	return searchAll(r, list, func(c *client.Client) {
		r.note("the client "+c.ID+" maps", slices.Sorted(maps.Keys(c.RoleMap))...)
	})
}

func (r *roleRemoval) inUsers(ctx context.Context) error {
	list := func(at store.Range) (store.Page[directory.User], error) { return directory.ListUsers(ctx, r.space, at) }
	return searchAll(r, list, func(u *directory.User) {
		held, remembered := []string{u.Role}, slices.Collect(maps.Values(u.DirectoryRoles))
		for _, m := range u.Memberships {
			if slices.Contains(r.ownRoles[m.OrgID], m.Role) {
				continue
			}
			if m.Active {
				held = append(held, m.Role)
			} else {
				remembered = append(remembered, m.Role)
			}
		}
		r.note("the user "+u.Label()+" holds", held...)
		if slices.ContainsFunc(remembered, r.removes) {
			r.dormant = append(r.dormant, u.ID)
		}
	})
}

func (r *roleRemoval) forget(_ *store.Tx, u *directory.User) error {
	maps.DeleteFunc(u.DirectoryRoles, func(_ directory.Source, name string) bool { return r.removes(name) })
	for i, m := range u.Memberships {
		if r.removes(m.Role) && !slices.Contains(r.ownRoles[m.OrgID], m.Role) {
			u.Memberships[i].Role = role.Member
		}
	}
	return nil
}

func (r *roleRemoval) inInvitations(ctx context.Context) error {
	list := func(at store.Range) (store.Page[invitation.Invitation], error) {
		return invitation.List(ctx, r.env, r.space, "", at)
	}
	return searchAll(r, list, func(i *invitation.Invitation) {
		if i.Status == invitation.Pending && !slices.Contains(r.ownRoles[i.OrgID], i.Role) {
			r.note("the invitation of "+i.Email+" gives", i.Role)
		}
	})
}

func (r *roleRemoval) inResources(ctx context.Context) error {
	list := func(at store.Range) (store.Page[resource.Resource], error) { return resource.List(ctx, r.space, at) }
	return searchAll(r, list, func(found *resource.Resource) {
		r.note("the resource "+found.Name+" gives permissions to", slices.Sorted(maps.Keys(found.RolePermissions))...)
	})
}
