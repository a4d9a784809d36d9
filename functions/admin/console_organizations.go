package admin

import (
	"cmp"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func organizationScreens() []screen {
	return []screen{
		{path: inTenant + "/organizations", template: "organizations", show: showOrganizations, actions: actions{
			"create": {run: createOrganization, done: "Organization created."},
		}},
		{path: inTenant + "/organizations/{id}", template: "organization", show: showOrganization, actions: actions{
			"save":          {run: saveOrganization, done: "Organization saved."},
			"policy":        {run: saveOrganizationPolicy, done: "Organization saved."},
			"plan":          {run: savePlan, done: "Organization saved."},
			"add-member":    {run: addMember, done: "Member added."},
			"change-role":   changeRoleAction(),
			"remove-member": removeMemberAction(),
			"reactivate":    reactivateAction(),
			"allow-keys": {
				run:  func(v *visit) error { return manage.AllowMemberKeys(v, v.actor, v.id(), true) },
				done: "Members can make keys.",
			},
			"forbid-keys": {
				run:  func(v *visit) error { return manage.AllowMemberKeys(v, v.actor, v.id(), false) },
				done: "Members can no longer make keys.", confirm: "Forbid members' keys in %s?",
				consequence: "The keys that plain members have made stop working at once. Allowing them again does not bring them back.",
			},
			"delete": {
				run:  deleting(manage.DeleteOrganization, "/organizations"),
				done: "Organization deleted.", confirm: "Delete the organization %s?",
				consequence: "Its connections, domains, SCIM tokens and set-up links go with it. This cannot be undone.",
			},
		}},
		{path: inTenant + "/customer-groups", template: "groups", show: showGroups, actions: actions{
			"create": {done: "Group created.", run: func(v *visit) error { return failed(manage.CreateGroup(v, v.actor, v.text("name"))) }},
			"delete": {
				run:  func(v *visit) error { return manage.DeleteGroup(v, v.actor, v.text("group")) },
				done: "Group deleted.", confirm: "Delete the group %s?", consequence: "A partner that still names it can no longer create customers.",
			},
		}},
	}
}

func showOrganizations(v *visit) (any, error) {
	v.listing("Organizations", "Your customers. Each can have its own members, identity provider and plan.", "New organization")
	found, err := v.findOrganizations()
	if err != nil {
		return nil, err
	}
	policies, err := v.policies(found.Items...)
	return struct {
		directory.Found[directory.Organization]
		Policies map[string]policy
	}{found, policies}, err
}

func createOrganization(v *visit) error {
	o, err := manage.CreateOrganization(v, v.actor, directory.Organization{Name: v.text("name"), Number: v.text("number")})
	if err == nil {
		v.next = v.Base + "/organizations/" + o.ID
	}
	return err
}

type organizationDetail struct {
	*directory.Organization
	Members     store.Page[directory.User]
	Groups      []page.Option
	Bought      planForm
	Policy      policy
	Connections []*connection.Connection
}

func showOrganization(v *visit) (any, error) {
	o, err := manage.GetOrganization(v, v.actor, v.id())
	if err != nil {
		return nil, err
	}
	v.detail(o.Name, "Organizations", "/organizations")
	d := organizationDetail{Organization: o, Groups: []page.Option{{Label: "None"}}}
	if d.Members, err = manage.ListMembers(v, v.actor, o.ID, v.rows()); err != nil {
		return nil, err
	}
	policies, err := v.policies(o)
	if d.Policy = policies[o.ID]; err != nil {
		return nil, err
	}
	if d.Bought, err = v.planOf(o); err != nil {
		return nil, err
	}
	d.Connections, err = manage.ListConnectionsOf(v, v.actor, o.ID)
	if err != nil {
		return nil, err
	}
	groups, err := manage.ListGroups(v, v.actor, store.Range{Limit: store.MaxLimit})
	for _, g := range groups.Items {
		d.Groups = append(d.Groups, page.Option{Value: g.ID, Label: g.Name})
	}
	d.Groups = including(d.Groups, o.GroupID)
	return d, err
}

// including keeps a form from dropping a stored value that its list of choices lacks.
func including(options []page.Option, value string) []page.Option {
	for _, o := range options {
		if o.Value == value {
			return options
		}
	}
	return append(options, page.Option{Value: value, Label: value})
}

func (v *visit) changeOrganization(change func(*directory.Organization)) error {
	return failed(manage.UpdateOrganization(v, v.actor, v.id(), func(o *directory.Organization) error {
		change(o)
		return nil
	}))
}

func saveOrganization(v *visit) error {
	return v.changeOrganization(func(o *directory.Organization) {
		o.Name, o.Number, o.Slug, o.GroupID = v.text("name"), v.text("number"), v.text("slug"), v.text("groupId")
	})
}

func saveOrganizationPolicy(v *visit) error {
	enforcement, err := v.enforcement()
	if err != nil {
		return err
	}
	return v.changeOrganization(func(o *directory.Organization) {
		o.Enforcement, o.RequireSecondFactor = enforcement, v.flag("requireSecondFactor")
	})
}

func showGroups(v *visit) (any, error) {
	v.detail("Customer groups", "Organizations", "/organizations")
	v.lead = "Labels for organizations. A partner names one when it provisions a customer."
	return manage.ListGroups(v, v.actor, v.rows())
}

// organizationNames returns the names of those that exist, by id.
func (v *visit) organizationNames(ids []string) (map[string]string, error) {
	found, err := manage.GetOrganizations(v, v.actor, distinct(ids))
	names := map[string]string{}
	for _, o := range found {
		names[o.ID] = o.Name
	}
	return names, err
}

func distinct(ids []string) []string { return slices.Compact(slices.Sorted(slices.Values(ids))) }

// OrganizationField asks for an organization: from a list, or by number if there are too many to list.
// With a label for it, none may be chosen.
func (v *visit) OrganizationField(name, none string) (page.Field, error) {
	f := page.Field{Name: name, Label: "Organization", Required: none == "", Value: cmp.Or(v.text(name), v.Query(name))}
	found, err := manage.ListOrganizations(v, v.actor, store.Range{Limit: store.MaxLimit})
	if found.Next != "" {
		f.Placeholder = "Customer number or ID"
		return f, err
	}
	f.Type = "select"
	for _, o := range found.Items {
		f.Options = append(f.Options, page.Option{Value: o.ID, Label: o.Name})
	}
	slices.SortFunc(f.Options, func(a, b page.Option) int { return strings.Compare(valid.Lower(a.Label), valid.Lower(b.Label)) })
	f.Options = slices.Insert(f.Options, 0, page.Option{Label: cmp.Or(none, "Choose…")})
	return f, err
}
