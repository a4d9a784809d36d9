package connection

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Admission is what a provider's word about a person is worth.
type Admission struct {
	Claim directory.Claim
	// Role is the one asserted in the connection's owner, or "" for none.
	Role string
	// RoleKnown is false when the provider's silence about the role means nothing.
	RoleKnown bool
	// Grants come from the organization claims, the primary one first.
	Grants []directory.Grant
	// Reconcile ends the person's other memberships from this provider: all of them, if there are no Grants.
	Reconcile bool
	// Groups are the profile's, taken apart if they came joined.
	Groups []string
	// Remark explains groups, roles or memberships that had no effect. The login goes on.
	Remark *upstream.Failure
	// Scopes are those that the person's groups map to.
	Scopes []string
}

// Admit applies the connection's domains and mappings to a profile. It writes
// nothing. A refusal is an *upstream.Failure.
func (c *Connection) Admit(ctx context.Context, space store.Space, p upstream.Profile) (Admission, error) {
	t, err := tenant.Get(ctx, space)
	if err != nil {
		return Admission{}, err
	}
	p.Groups = split(p.Groups, c.Roles.Separator)
	a := Admission{Groups: p.Groups, Scopes: c.scopes(p.Groups), Remark: c.unmatched(t, p)}
	if a.Claim, err = c.ClaimOf(ctx, space, p); err != nil {
		return Admission{}, err
	}
	if c.Roles.OrgClaim == "" && c.Roles.MembershipsClaim == "" {
		a.Role, _ = c.roleOf(t, p)
		a.RoleKnown = a.Role != "" || !p.GroupsUnknown
		return a, nil
	}
	said, err := c.memberships(t, p)
	if err != nil {
		return Admission{}, err
	}
	if said.ignored != nil || c.Roles.OrgClaim == "" {
		a.Remark = said.ignored
	}
	a.Reconcile = said.complete
	a.Grants, err = grants(ctx, space, said.list)
	return a, err
}

// ClaimOf is the part of Admit that says who the person is. By itself it serves a proof that says nothing of roles.
func (c *Connection) ClaimOf(ctx context.Context, space store.Space, p upstream.Profile) (directory.Claim, error) {
	email, err := valid.Email("email", p.Email)
	addressless := c.addressless(p)
	switch {
	case err != nil && !addressless:
		return directory.Claim{}, &upstream.Failure{
			Step: "email", Expected: "an email address", Arrived: `"` + valid.Clip(p.Email, 100) + `"`,
			Remedy: "Give this person an address at the provider, or set attributeMapping.email to the name that holds it.",
		}
	case p.Subject == "" || len(p.Subject) > directory.MaxSubject:
		return directory.Claim{}, &upstream.Failure{
			Step: "subject", Expected: fmt.Sprintf("1 to %d bytes", directory.MaxSubject), Arrived: fmt.Sprint(len(p.Subject)),
			Remedy: "Set attributeMapping.subject to a short identifier that never changes.",
		}
	case !c.Covers(email):
		return directory.Claim{}, &upstream.Failure{
			Step: "domain", Expected: "an address at " + strings.Join(c.Domains, ", "), Arrived: email,
			Remedy: "If this provider speaks for that domain, add it to the connection.",
		}
	case len(c.Domains) > 0 && c.borrowed(p, email):
		return directory.Claim{}, &upstream.Failure{
			Step: "domain", Expected: "a Google Workspace account, which has the claim hd", Arrived: "a personal Google account for " + email,
			Remedy: "Have the person sign in with the account that their company manages.",
		}
	}
	if addressless {
		name := valid.Clip(cmp.Or(p.Name, p.Email), valid.MaxName)
		return directory.Claim{Identity: directory.Identity{Source: c.Source(), Subject: p.Subject}, Profile: directory.Profile{Name: name}}, nil
	}
	claim := directory.Claim{
		Identity: directory.Identity{Source: c.Source(), Subject: p.Subject}, Email: email,
		Vouched: c.Vouches(email) && !c.borrowed(p, email), Within: c.OrganizationID,
		Unverified: p.SaysUnverified(), Profile: directory.Profile{Name: valid.Clip(p.Name, valid.MaxName)},
	}
	if claim.Vouched {
		claim.Unverified = claim.Unverified && (c.OIDC == nil || !c.OIDC.TrustUnverifiedEmail)
		proven := domain.ProvenAtLogin
		if len(c.Domains) == 0 { // The provider chooses the domain, so it must not fill the cache.
			proven = domain.ProvenFor
		}
		claim.Proven, err = proven(ctx, space, valid.DomainOf(email), c.OrganizationID)
	}
	return claim, err
}

// borrowed reports a personal Google account under an address that Google does not host.
// Anyone who once had that mailbox can keep one, and the domain's owner cannot close it.
func (c *Connection) borrowed(p upstream.Profile, email string) bool {
	return c.OIDC != nil && c.OIDC.Issuer() == upstream.GoogleIssuer && len(attribute(p, "hd")) == 0 &&
		!slices.Contains([]string{"gmail.com", "googlemail.com"}, valid.DomainOf(email))
}

func grants(ctx context.Context, space store.Space, list []asserted) ([]directory.Grant, error) {
	if len(list) > directory.MaxMemberships {
		return nil, &upstream.Failure{
			Step: "memberships", Expected: fmt.Sprint("at most ", directory.MaxMemberships), Arrived: fmt.Sprint(len(list)), Remedy: "Assert fewer.",
		}
	}
	if i := slices.IndexFunc(list, func(m asserted) bool { return m.Primary }); i > 0 {
		list[0], list[i] = list[i], list[0]
	}
	refs := make([]string, len(list))
	for i, m := range list {
		refs[i] = m.ref
	}
	ids, err := directory.OrganizationIDs(ctx, space, refs)
	if err != nil {
		return nil, err
	}
	var found []directory.Grant
	for i, id := range ids {
		switch seen := slices.IndexFunc(found, func(g directory.Grant) bool { return g.OrgID == id }); {
		case id == "":
			return nil, &upstream.Failure{
				Step: "memberships", Expected: "the number or id of one of the tenant's customers", Arrived: `"` + valid.Clip(refs[i], 130) + `"`,
				Remedy: "Provision that customer first, or correct the claim at the provider.",
			}
		case seen >= 0:
			found[seen].Role = role.Strongest([]string{found[seen].Role, list[i].Role})
		default:
			found = append(found, directory.Grant{OrgID: id, Role: list[i].Role})
		}
	}
	return found, nil
}

func (c *Connection) scopes(groups []string) []string {
	var scopes []string
	for _, group := range groups {
		for _, scope := range c.GroupScopes[group] {
			if !slices.Contains(scopes, scope) {
				scopes = append(scopes, scope)
			}
		}
	}
	if scopes == nil {
		return c.DefaultScopes
	}
	return scopes
}
