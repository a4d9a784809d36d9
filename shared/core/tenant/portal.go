package tenant

import "slices"

// Part is one thing that a tenant can let its organizations' admins do for themselves. The name is stored, and is part of the API.
type Part string

// The parts. Each has its label in parts. PartPersonalKeys alone is open to plain members too.
const (
	PartMembers      Part = "members"
	PartInvitations  Part = "invitations"
	PartDomains      Part = "domains"
	PartSSO          Part = "sso"
	PartSecurity     Part = "security"
	PartApplications Part = "applications"
	PartMachines     Part = "machines"
	PartPersonalKeys Part = "personal-keys"
	PartAudit        Part = "audit"
	PartTraces       Part = "traces"
)

// PartSpec names a part in the console.
type PartSpec struct {
	Name  Part
	Label string
}

// parts is the one list of them, in the order that the portal and the console show.
var parts = []PartSpec{
	{PartMembers, "Members and roles"},
	{PartInvitations, "Invitations"},
	{PartDomains, "Domains"},
	{PartSSO, "Single sign-on and SCIM"},
	{PartSecurity, "Sign-in requirements"},
	{PartApplications, "Third-party applications"},
	{PartMachines, "API keys and service clients"},
	{PartPersonalKeys, "Personal API keys, for every member"},
	{PartAudit, "Audit log"},
	{PartTraces, "Login traces"},
}

// Parts lists every part.
func Parts() []PartSpec { return slices.Clone(parts) }

// PartNames lists the name of every part.
func PartNames() []Part {
	names := make([]Part, len(parts))
	for i, p := range parts {
		names[i] = p.Name
	}
	return names
}

// OrganizationPortal says what the owners and admins of the tenant's organizations may do at /organization.
type OrganizationPortal struct {
	// Parts is empty while the portal is off. It never gains a part that a later release adds.
	Parts []Part `json:"parts,omitempty"`
	// Clients are the first-party clients whose access tokens open the portal's JSON API.
	Clients []string `json:"clients,omitempty"`
}

// Has reports whether the tenant has turned the part on.
func (p OrganizationPortal) Has(part Part) bool { return slices.Contains(p.Parts, part) }
