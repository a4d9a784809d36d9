package manage

import (
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/session"
)

// ErrPartOff refuses a part of the customer's portal that the tenant has not turned on.
var ErrPartOff = fault.New(fault.NotFound, "this part of your organization's settings is not available here").WithCode("PORTAL_PART_OFF")

// InPortal returns the actor that a session is in one part of the customer's portal or, if part is empty, in any that is on.
// A plain member gets in only by naming tenant.PartPersonalKeys.
// Support staff who impersonate someone may only look: a change would outlive their hour.
func InPortal(env *app.Env, live *session.Live, part tenant.Part) (Actor, error) {
	if portal := live.Tenant.OrganizationPortal; len(portal.Parts) == 0 || part != "" && !portal.Has(part) {
		return Actor{}, ErrPartOff
	}
	orgID := ""
	if live.Org != nil { // For a token this is the token's, which need not be the session's current one.
		orgID = live.Org.ID
	}
	a, err := OrganizationAdmin(env, live.Tenant.ID, live.User, orgID)
	if err != nil && part == tenant.PartPersonalKeys && live.User.Seat(orgID) != nil {
		a, err = User(env, live.Tenant.ID, live.User.ID), nil
		a.memberOf = orgID
	}
	if err != nil {
		return Actor{}, err
	}
	a.session, a.readOnly = live, live.Impersonation != nil
	return a, nil
}
