package organization

import (
	"slices"

	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func membersPart() part {
	return part{
		name: tenant.PartMembers, title: page.Text("Members"), lead: page.Text("Who belongs to your organization, and what they may do."),
		show: showMembers,
		actions: map[string]action{
			"role": {notice: page.Text("The role has been changed."), do: func(v *visit) error {
				changed, err := manage.SetColleagueRole(v, v.actor, v.orgID, v.field("id"), v.field("role"))
				if err == nil {
					v.leaveIfOut(changed.ID, changed.Role)
				}
				return err
			}},
			"remove": {
				notice: page.Text("The member has been removed."), confirm: page.Text("Remove %s? They lose their access to this organization at once."),
				do: func(v *visit) error {
					v.leaveIfOut(v.field("id"), "")
					return manage.RemoveColleague(v, v.actor, v.orgID, v.field("id"))
				},
			},
		},
		api: []operation{
			listOp("GET /members", "List the organization's members", listMembers),
			op("PATCH /members/{id}", "Change a member's role", func(c call, in colleagueChange) (*manage.Colleague, error) {
				return manage.SetColleagueRole(c, c.actor, c.orgID, c.r.PathValue("id"), in.Role)
			}),
			op("DELETE /members/{id}", "Remove a member", func(c call, _ none) (none, error) {
				return none{}, manage.RemoveColleague(c, c.actor, c.orgID, c.r.PathValue("id"))
			}),
		},
	}
}

type colleagueChange struct {
	Role string `json:"role" required:"true" example:"admin"`
}

type membersPage struct {
	list[manage.Colleague]
	Self   string
	Roles  []page.Option
	Invite bool
}

// Editable reports whether the reader may give the role, and so may change whoever holds it.
func (p membersPage) Editable(name string) bool {
	return slices.ContainsFunc(p.Roles, func(o page.Option) bool { return o.Value == name })
}

func listMembers(c call, r store.Range) (store.Page[manage.Colleague], error) {
	return manage.ListColleagues(c, c.actor, c.orgID, r)
}

func showMembers(v *visit) (any, error) {
	members, err := listed(v.call, listMembers)
	return membersPage{members, v.live.UserID, v.roleOptions(), v.has(tenant.PartInvitations) && !v.actor.IsReadOnly()}, err
}

// leaveIfOut sends someone who gives up their own right to be here to their account, and not to a refusal.
func (v *visit) leaveIfOut(userID, newRole string) {
	if userID == v.live.UserID && !role.Administers(newRole) {
		v.next = browser.AccountPath
	}
}

// grantable lists the roles that the caller may give, the strongest first.
func (c call) grantable() []string {
	names := slices.Concat(role.Builtin(), c.live.Tenant.Roles)
	for _, own := range c.live.Org.OwnRoles {
		names = append(names, own.Name)
	}
	return names[slices.Index(names, c.live.Role):]
}

// roleOptions is grantable for a select.
func (v *visit) roleOptions() (options []page.Option) {
	for _, name := range v.grantable() {
		options = append(options, page.Option{Value: name, Label: v.roleLabel(name)})
	}
	return options
}

// roleLabel translates a built-in role. Any other stays as the tenant wrote it.
func (v *visit) roleLabel(name string) string {
	label, builtin := map[string]string{
		role.Owner: page.Text("Owner"), role.Admin: page.Text("Admin"), role.BillingAdmin: page.Text("Billing admin"), role.Member: page.Text("Member"),
	}[name]
	if !builtin {
		return name
	}
	return v.h.pages.T(v.locale(), label)
}
