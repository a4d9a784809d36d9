package manage

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func lockOut(message string) *fault.Error {
	return fault.New(fault.Conflict, "%s", message).WithCode("WOULD_LOCK_OUT")
}

var (
	errNoConnection = lockOut("set up single sign-on before you require it")
	errOwnDoor      = lockOut("this would lock you out: sign in with single sign-on first, to show that it works for you")
	errOwnFactor    = lockOut("this would lock you out: add a second factor to your own account first")
	errOwnersOut    = lockOut("this would lock out every owner, since none has an address that your provider signs in")
)

// Requirements are what an organization asks of those who sign in to it. The tenant's own rules apply as well.
type Requirements struct {
	SingleSignOn bool `json:"singleSignOn"`
	OwnersExempt bool `json:"ownersExempt" doc:"Owners may still sign in by other ways, for when the provider is down."`
	SecondFactor bool `json:"secondFactor" doc:"A password or an email code is not enough by itself."`
}

func requirementsOf(o *directory.Organization) Requirements {
	e := o.Enforcement
	return Requirements{len(e.Doors) > 0 && !slices.ContainsFunc(e.Doors, isOtherDoor), slices.Contains(e.ExemptRoles, role.Owner), o.RequireSecondFactor}
}

// GetRequirements returns what an organization asks of those who sign in to it.
func GetRequirements(ctx context.Context, a Actor, orgID string) (Requirements, error) {
	_, org, err := a.inOrganization(ctx, Read(apikey.DirectoryRead), orgID)
	if err != nil {
		return Requirements{}, err
	}
	return requirementsOf(org), nil
}

// SetRequirements changes an organization's Requirements.
// It refuses a change that would end the actor's own session, or leave no owner a way in.
func SetRequirements(ctx context.Context, a Actor, orgID string, change func(*Requirements)) (now Requirements, err error) {
	s, err := a.Authorize(Write(apikey.DirectoryWrite).OrAdminOf(orgID))
	if err != nil {
		return now, err
	}
	t, err := tenant.Get(ctx, s)
	if err != nil {
		return now, err
	}
	_, err = directory.UpdateOrganization(ctx, s, orgID, func(o *directory.Organization) error {
		was := requirementsOf(o)
		now = was
		if change(&now); now == was {
			return nil
		}
		if err := now.apply(t, o, was); err != nil {
			return err
		}
		if now.SingleSignOn && (!was.SingleSignOn || was.OwnersExempt && !now.OwnersExempt) {
			if err := checkWayIn(ctx, s, o.ID, now.OwnersExempt); err != nil {
				return err
			}
		}
		return a.checkOwnSession(t, o)
	})
	return now, err
}

// apply opens no kind of single sign-on that the tenant has closed for the organization.
func (r Requirements) apply(t *tenant.Tenant, o *directory.Organization, was Requirements) error {
	rules := *t
	rules.Enforcement = o.Enforcement
	if r.SingleSignOn && !was.SingleSignOn {
		if closeOtherDoors(&rules) != nil {
			return errNoConnection
		}
	} else if !r.SingleSignOn && was.SingleSignOn {
		openOtherDoors(&rules)
	}
	o.Enforcement, o.RequireSecondFactor = rules.Enforcement, r.SecondFactor
	if r.OwnersExempt && !was.OwnersExempt {
		o.Enforcement.ExemptRoles = append(o.Enforcement.ExemptRoles, role.Owner)
	} else if !r.OwnersExempt {
		o.Enforcement.ExemptRoles = slices.DeleteFunc(o.Enforcement.ExemptRoles, func(name string) bool { return name == role.Owner })
	}
	return nil
}

// checkWayIn refuses unless the organization has a working connection and, if it has owners, one of them can still sign in.
func checkWayIn(ctx context.Context, s store.Space, orgID string, ownersExempt bool) error {
	active, err := activeConnections(ctx, s, orgID)
	switch {
	case err != nil:
		return err
	case len(active) == 0:
		return errNoConnection
	case ownersExempt:
		return nil
	}
	hasOwner := false
	covered, err := directory.FindOwner(ctx, s, orgID, func(u *directory.User) bool {
		hasOwner = true
		return slices.ContainsFunc(active, func(c *connection.Connection) bool { return c.Covers(u.Email) })
	})
	if err == nil && hasOwner && covered == nil {
		return errOwnersOut
	}
	return err
}

func (a Actor) checkOwnSession(t *tenant.Tenant, o *directory.Organization) error {
	switch own := a.session; {
	case own == nil:
		return nil
	case !t.Admits(own.Door, own.Role, valid.DomainOf(own.User.Email), o.Enforcement):
		return errOwnDoor
	case o.RequireSecondFactor && own.OneFactorOnly():
		return errOwnFactor
	}
	return nil
}

// activeConnections returns those of the organization's own that sign people in now.
func activeConnections(ctx context.Context, s store.Space, orgID string) ([]*connection.Connection, error) {
	own, err := connection.OfOrganization(ctx, s, orgID)
	return slices.DeleteFunc(own, func(c *connection.Connection) bool { return c.Status() != connection.StatusActive }), err
}
