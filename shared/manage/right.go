package manage

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Right says who may call a function. Operators have every right, and the zero Right is theirs alone.
type Right struct {
	// scope opens the right to the tenant's administrators, and to its keys that have the scope.
	scope string
	// noKeys closes it to the tenant's keys again.
	noKeys bool
	// reads is true if the function changes nothing.
	reads bool
	// orgID and userID open the right to that organization's admins, and to that user.
	orgID, userID string
}

// Read is the right to look, for the tenant's administrators and for its keys that have the scope.
func Read(scope string) Right { return Right{scope: scope, reads: true} }

// Write is the right to change, for the tenant's administrators and for its keys that have the scope.
func Write(scope string) Right { return Right{scope: scope} }

// OperatorRead is the right to look, for operators alone.
func OperatorRead() Right { return Right{reads: true} }

// OperatorWrite is the right to change, for operators alone.
func OperatorWrite() Right { return Right{} }

// ExceptKeys takes the right from the tenant's keys, whatever their scopes.
func (r Right) ExceptKeys() Right {
	r.noKeys = true
	return r
}

// OrAdminOf also gives the right to the admins of one organization. An empty id gives it to none.
func (r Right) OrAdminOf(orgID string) Right {
	r.orgID = orgID
	return r
}

// OrUser also gives the right to one user. An empty id gives it to none.
func (r Right) OrUser(userID string) Right {
	r.userID = userID
	return r
}

var (
	errOperatorOnly = forbidden("only an operator may do this")
	errNoRight      = forbidden("you do not have the right to do this")
	// ErrReadOnly refuses a change by an actor who may only look.
	ErrReadOnly = forbidden("you may look, but not make changes")
)

func forbidden(message string) *fault.Error {
	return fault.New(fault.Forbidden, "%s", message).WithCode("INSUFFICIENT_PERMISSIONS")
}

// Authorize returns the space that the actor is acting in, if they have the right there.
// An Actor gives out its space in no other way, so a function cannot forget to ask.
func (a Actor) Authorize(r Right) (store.Space, error) {
	if err := a.check(r); err != nil {
		return store.Space{}, err
	}
	if a.tenantID == "" {
		return a.env.DB.Deployment(), nil
	}
	return a.env.DB.Tenant(a.tenantID), nil
}

// inOrganization checks a right that the organization's admins have too, and returns the organization.
func (a Actor) inOrganization(ctx context.Context, r Right, orgID string) (store.Space, *directory.Organization, error) {
	s, err := a.Authorize(r.OrAdminOf(orgID))
	if err != nil {
		return s, nil, err
	}
	org, err := directory.GetOrganization(ctx, s, orgID)
	return s, org, err
}

func (a Actor) check(r Right) error {
	switch {
	case a.readOnly && !r.reads:
		return ErrReadOnly
	case a.kind == operator:
		return nil
	case !a.reaches(a.tenantID):
		return errOperatorOnly
	case r.userID != "" && r.userID == a.userID, r.orgID != "" && r.orgID == a.orgID:
		return nil
	case a.kind != tenantAdmin && a.kind != scopedKey:
		return errNoRight
	case r.scope == "", r.noKeys && a.kind == scopedKey:
		return errOperatorOnly
	case a.kind == scopedKey:
		return a.key.Require(r.scope)
	default:
		return nil
	}
}

func (a Actor) reaches(tenantID string) bool {
	return a.kind == operator || (tenantID != "" && tenantID != tenant.Admins && slices.Contains(a.tenants, tenantID))
}
