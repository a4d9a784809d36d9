package admin

import (
	"net/url"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func resourceScreens() []screen {
	return []screen{
		{path: inTenant + "/resources", template: "resources", show: showResources, actions: actions{
			"create": {run: addResource, done: "Resource created."},
		}},
		{path: inTenant + "/resources/{id}", template: "resource", show: showResource, actions: actions{
			"save": {run: saveResource, done: "Resource saved."},
			"delete": {
				run:  deleting(manage.DeleteResource, "/resources"),
				done: "Resource deleted.", confirm: "Delete the resource %s?",
				consequence: "Its tokens can no longer be refreshed, and introspection says that they are inactive.",
			},
		}},
		{path: inTenant + "/organizations/{id}/roles", template: "organization-roles", show: showOrganizationRoles, actions: actions{
			"save": {run: saveOrganizationRole, done: "Role saved."},
			"delete": {
				run:  func(v *visit) error { return manage.DeleteOrganizationRole(v, v.actor, v.id(), v.text("name")) },
				done: "Role deleted.", confirm: "Delete the role %s?", consequence: "No member can be given it again.",
			},
		}},
	}
}

func showResources(v *visit) (any, error) {
	v.listing("Resources", "Your APIs and MCP servers. Each gets tokens of its own, with the permissions of the user's role.", "New resource")
	return manage.ListResources(v, v.actor, v.rows())
}

func addResource(v *visit) error {
	r, err := manage.CreateResource(v, v.actor, resource.Spec{Identifier: v.text("identifier"), Name: v.text("name"), Permissions: v.fields("permissions")})
	if err == nil {
		v.next = v.Base + "/resources/" + url.PathEscape(r.ID)
	}
	return err
}

func showResource(v *visit) (any, error) {
	r, err := manage.GetResource(v, v.actor, v.id())
	if err == nil {
		v.detail(r.Name, "Resources", "/resources")
	}
	return r, err
}

func saveResource(v *visit) error {
	mapping, err := v.pairs("claims")
	if err != nil {
		return err
	}
	return failed(manage.UpdateResource(v, v.actor, v.id(), func(s *resource.Spec) {
		s.Claims = mapping
		s.Name, s.Permissions, s.SelfRegistration = v.text("name"), v.fields("permissions"), v.flag("selfRegistration")
		s.RolePermissions = v.tickedBy("role:")
	}))
}

// tickedBy reads the groups of checkboxes whose names start with prefix, by the rest of their names.
func (v *visit) tickedBy(prefix string) map[string][]string {
	groups := map[string][]string{}
	for field := range v.r.PostForm {
		if name, ok := strings.CutPrefix(field, prefix); ok {
			groups[name] = v.ticked(field)
		}
	}
	return groups
}

type organizationRoles struct {
	Roles     []resource.Role
	Resources []*resource.Resource
	// Edited is the role that the form shows. Its name is empty for a new one.
	Edited resource.Role
}

func showOrganizationRoles(v *visit) (any, error) {
	o, err := manage.GetOrganization(v, v.actor, v.id())
	if err != nil {
		return nil, err
	}
	v.detail("Roles of "+o.Name, o.Name, "/organizations/"+url.PathEscape(o.ID))
	v.lead = "Only this organization's members can hold these. Everyone can hold the tenant's roles."
	var d organizationRoles
	if d.Roles, err = manage.ListOrganizationRoles(v, v.actor, o.ID); err != nil {
		return nil, err
	}
	for _, role := range d.Roles {
		if role.Name == v.Query("role") {
			d.Edited = role
		}
	}
	all, err := manage.ListResources(v, v.actor, store.Range{Limit: resource.MaxResources})
	d.Resources = all.Items
	return d, err
}

func saveOrganizationRole(v *visit) error {
	return failed(manage.PutOrganizationRole(v, v.actor, v.id(), resource.Role{Name: v.text("name"), Permissions: v.tickedBy("resource:")}))
}

// RolesIn lists the roles that a member of the organization can hold.
func (v *visit) RolesIn(o *directory.Organization) []page.Option {
	roles := v.Roles()
	for _, own := range o.OwnRoles {
		roles = append(roles, page.Option{Value: own.Name, Label: own.Name})
	}
	return roles
}

// GrantTypes lists those that a client can be given.
func (v *visit) GrantTypes() []page.Option { return v.Choices(grant.TokenEndpoint.Names()) }
