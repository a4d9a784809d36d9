package admin

import "github.com/foyer-sso/foyer/shared/core/tenant"

type organizationPortalChange struct {
	Parts   *[]tenant.Part `json:"parts" example:"[\"members\"]" doc:"What an organization's owners and admins may do at /organization. The part personal-keys is for every member. Empty turns the portal off."`
	Clients *[]string      `json:"clients" doc:"The first-party clients whose users' access tokens open /api/organization."`
}

func (change *organizationPortalChange) apply(p *tenant.OrganizationPortal) {
	if change != nil {
		set(&p.Parts, change.Parts)
		set(&p.Clients, change.Clients)
	}
}

type organizationPortalView struct {
	Parts   []tenant.Part `json:"parts"`
	Clients []string      `json:"clients"`
}

func viewPortal(p tenant.OrganizationPortal) organizationPortalView {
	return organizationPortalView{orEmpty(p.Parts), orEmpty(p.Clients)}
}
