package grant

import (
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory"
)

// The refusals of an organization's policy for third-party clients.
var (
	ErrNotApproved  = fault.OAuth(fault.AccessDenied, "the user's organization has not approved this application")
	ErrNoThirdParty = fault.OAuth(fault.AccessDenied, "the user's organization allows no third-party applications")
)

// CheckPolicy refuses a client that the organization, which may be nil, does not let its members use.
func CheckPolicy(org *directory.Organization, c *client.Client) error {
	switch {
	case c.AllowedIn(org):
		return nil
	case org.ThirdParties().Mode == directory.NoClient:
		return ErrNoThirdParty.Explain("a first-party client", c.ID, "An admin of "+org.Name+" can change its policy for third-party applications.")
	}
	return ErrNotApproved.Explain("a client that "+org.Name+" has approved", c.ID, "An admin of that organization can approve it.")
}

// policyRevision is what a new grant remembers of its organization's policy.
func policyRevision(org *directory.Organization, c *client.Client) int {
	if c.FirstParty {
		return 0
	}
	return org.ThirdParties().Revision
}

// holdsIn reports whether the organization has allowed the client ever since the consent was given.
func (c *Consent) holdsIn(org *directory.Organization) bool {
	return c != nil && org.ThirdParties().Keeps(c.ClientID, c.PolicyRevision)
}
