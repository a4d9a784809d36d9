package admin

import (
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/jsonbody"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func groupOperations() []operation {
	const read, write = apikey.DirectoryRead, apikey.DirectoryWrite
	group := viewed(viewGroup)
	return []operation{
		tenantOp("GET /customer-groups", read, "List customer groups", func(c call, in *paging) (list[groupView], error) {
			page, err := manage.ListGroups(c, c.actor, in.page())
			return listOf(page, viewGroup), err
		}),
		tenantOp("POST /customer-groups", write, "Create a customer group", func(c call, in *struct{ Body groupInput }) (groupView, error) {
			return group(manage.CreateGroup(c, c.actor, in.Body.Name))
		}).created(),
		tenantOp("GET /customer-groups/{id}", read, "Get a customer group", func(c call, in *byID) (groupView, error) {
			return group(manage.GetGroup(c, c.actor, in.ID))
		}),
		tenantOp("PATCH /customer-groups/{id}", write, "Rename a customer group", func(c call, in *withBody[groupInput]) (groupView, error) {
			return group(manage.RenameGroup(c, c.actor, in.ID, in.Body.Name))
		}),
		tenantOp("DELETE /customer-groups/{id}", write, "Delete an empty customer group", func(c call, in *byID) (none, error) {
			return none{}, manage.DeleteGroup(c, c.actor, in.ID)
		}),
	}
}

type groupInput struct {
	Name string `json:"name" required:"true"`
}

type groupView struct {
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	CreatedAt time.Time `json:"createdAt"`
}

func viewGroup(g *directory.Group) groupView { return groupView{g.ID, g.Name, g.CreatedAt} }

func organizationOperations() []operation {
	const read, write = apikey.DirectoryRead, apikey.DirectoryWrite
	organization := viewed(viewOrganization)
	return []operation{
		tenantOp("GET /organizations", read, "List organizations", func(c call, in *organizationQuery) (list[organizationView], error) {
			found, err := in.find(c)
			return foundOf(found, viewOrganization), err
		}),
		tenantOp("POST /organizations", write, "Create an organization",
			func(c call, in *struct{ Body organizationChange }) (organizationView, error) {
				var draft directory.Organization
				in.Body.apply(&draft)
				return organization(manage.CreateOrganization(c, c.actor, draft))
			}).created(),
		tenantOp("GET /organizations/{id}", read, "Get an organization, by id or customer number", func(c call, in *byID) (organizationView, error) {
			return organization(manage.FindOrganization(c, c.actor, in.ID))
		}),
		tenantOp("PATCH /organizations/{id}", write, "Change an organization",
			func(c call, in *withBody[organizationChange]) (organizationView, error) {
				return organization(manage.UpdateOrganization(c, c.actor, in.ID, func(o *directory.Organization) error {
					in.Body.apply(o)
					return nil
				}))
			}),
		tenantOp("DELETE /organizations/{id}", write, "Delete an organization that has no active member", func(c call, in *byID) (none, error) {
			return none{}, manage.DeleteOrganization(c, c.actor, in.ID)
		}),
		tenantOp("GET /organizations/{id}/members", read, "List an organization's members", func(c call, in *pageOf) (list[userView], error) {
			page, err := manage.ListMembers(c, c.actor, in.ID, in.page())
			return listOf(page, viewUser), err
		}),
		tenantOp("PUT /organizations/{id}/members/{user}", write, "Add a member, or change a member's role",
			func(c call, in *memberInput) (userView, error) {
				return viewed(viewUser)(manage.SetMembership(c, c.actor, in.User, in.ID, in.Body.Role))
			}),
		tenantOp("DELETE /organizations/{id}/members/{user}", write, "Deactivate a membership", func(c call, in *byMember) (none, error) {
			_, err := manage.EndMembership(c, c.actor, in.User, in.ID)
			return none{}, err
		}),
	}
}

type organizationQuery struct {
	paging
	Number string `query:"number" doc:"Only those whose customer number starts with this."`
	Q      string `query:"q" doc:"Only those that, for each word of this, have a word in their name, number or address that starts with it."`
}

func (in *organizationQuery) find(c call) (found directory.Found[directory.Organization], err error) {
	switch {
	case in.Q != "" && in.Number != "":
		return found, fault.Field("q", "cannot be combined with number")
	case in.Q != "":
		return manage.SearchOrganizations(c, c.actor, in.Q, in.page())
	}
	found.Page, err = manage.ListOrganizations(c, c.actor, store.Range{Prefix: in.Number, Cursor: in.Cursor, Limit: in.Limit})
	return found, err
}

// byMember names a membership.
type byMember struct {
	ID   string `path:"id"`
	User string `path:"user"`
}

type memberInput struct {
	byMember
	Body membershipInput
}

type membershipInput struct {
	Role string `json:"role" example:"member" doc:"If left out, a member keeps their role and a new one is a member."`
}

type organizationChange struct {
	Name        *string              `json:"name" example:"Northwind" doc:"Required for a new organization."`
	Number      *jsonbody.Ref        `json:"number" doc:"The customer number, unique in the tenant. It defaults to the id."`
	Slug        *string              `json:"slug"`
	GroupID     *string              `json:"groupId"`
	Type        *string              `json:"type"`
	CountryCode *string              `json:"countryCode"`
	VATZone     *string              `json:"vatZone" doc:"domestic, eu, abroad or domestic_without_vat."`
	Email       *string              `json:"email"`
	Addresses   *[]directory.Address `json:"addresses"`
	Metadata    directory.Metadata   `json:"metadata" doc:"Your own facts, for claims. Each key that you send is set, and null removes it."`
	Enforcement *enforcementChange   `json:"enforcement"`

	RequireSecondFactor *bool `json:"requireSecondFactor" doc:"As the tenant's setting, for this organization alone."`
	MemberKeys          *bool `json:"memberKeys" doc:"Plain members may make API keys for themselves, if the portal has the part personal-keys. It starts as true. False ends those keys for good."`
}

func (change organizationChange) apply(o *directory.Organization) {
	set(&o.Name, change.Name)
	set(&o.Number, (*string)(change.Number))
	set(&o.Slug, change.Slug)
	set(&o.GroupID, change.GroupID)
	set(&o.Type, change.Type)
	set(&o.CountryCode, change.CountryCode)
	set(&o.VATZone, change.VATZone)
	set(&o.Email, change.Email)
	set(&o.Addresses, change.Addresses)
	o.Metadata = o.Metadata.Merged(change.Metadata)
	change.Enforcement.apply(&o.Enforcement)
	set(&o.RequireSecondFactor, change.RequireSecondFactor)
	if change.MemberKeys != nil {
		o.MemberKeys.Forbidden = !*change.MemberKeys
	}
}

type organizationView struct {
	ID          string              `json:"id"`
	Number      string              `json:"number"`
	Name        string              `json:"name"`
	Slug        string              `json:"slug"`
	GroupID     string              `json:"groupId,omitempty"`
	Type        string              `json:"type,omitempty"`
	CountryCode string              `json:"countryCode,omitempty"`
	VATZone     string              `json:"vatZone,omitempty"`
	Email       string              `json:"email,omitempty"`
	Addresses   []directory.Address `json:"addresses"`
	Plan        string              `json:"plan,omitempty"`
	Apps        []string            `json:"apps"`
	Quotas      map[string]int64    `json:"quotas,omitempty"`
	Metadata    directory.Metadata  `json:"metadata,omitempty"`
	Enforcement tenant.Enforcement  `json:"enforcement"`

	RequireSecondFactor bool      `json:"requireSecondFactor"`
	MemberKeys          bool      `json:"memberKeys"`
	CreatedAt           time.Time `json:"createdAt"`
	UpdatedAt           time.Time `json:"updatedAt"`
}

func viewOrganization(o *directory.Organization) organizationView {
	return organizationView{
		ID: o.ID, Number: o.Number, Name: o.Name, Slug: o.Slug, GroupID: o.GroupID, Type: o.Type, CountryCode: o.CountryCode,
		VATZone: o.VATZone, Email: o.Email, Addresses: orEmpty(o.Addresses), Plan: o.Plan, Apps: orEmpty(o.Apps), Quotas: o.Quotas,
		Enforcement: o.Enforcement, Metadata: o.Metadata, RequireSecondFactor: o.RequireSecondFactor, CreatedAt: o.CreatedAt, UpdatedAt: o.UpdatedAt,
		MemberKeys: !o.MemberKeys.Forbidden,
	}
}
