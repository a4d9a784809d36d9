package manage

import (
	"context"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
)

type kind int

const (
	nobody kind = iota
	operator
	tenantAdmin
	scopedKey
	organizationAdmin
	user
)

// Actor is who asks for a change, and the tenant in which they ask for it. The zero Actor may do nothing.
//
// It holds what was true when the request was authenticated, so it must not outlive the request.
type Actor struct {
	env  *app.Env
	kind kind
	// tenantID is where the actor is acting. It is empty for the deployment's own records.
	tenantID string
	// tenants are those that anyone but an operator may act in.
	tenants []string
	// key is set if the actor presented an API key.
	key *apikey.Key
	// userID and orgID are set for a tenant's user, and for the organization that they administer.
	userID, orgID string
	// memberOf is the organization of a plain member who has come by InPortal.
	memberOf string
	readOnly bool
	// session is that of someone who has come by InPortal.
	session *session.Live
}

// Operator is whoever holds the deployment's table itself, as the foyer command does.
func Operator(env *app.Env) Actor { return Actor{env: env, kind: operator} }

// Key is the holder of an API key. A tenant's key starts in its tenant, and an operator's in the deployment.
func Key(env *app.Env, key *apikey.Key) Actor {
	switch key.Kind {
	case apikey.Operator:
		return Actor{env: env, kind: operator, key: key}
	case apikey.Tenant, apikey.Partner:
		return Actor{env: env, kind: scopedKey, key: key, tenantID: key.TenantID, tenants: []string{key.TenantID}}
	default:
		return Actor{}
	}
}

// Administrator is someone who is signed in to the console. They start in the deployment.
func Administrator(env *app.Env, u *directory.User) Actor {
	switch {
	case u.Admin == nil:
		return Actor{}
	case u.Admin.Operator:
		return Actor{env: env, kind: operator, readOnly: u.Admin.ReadOnly}
	default:
		return Actor{env: env, kind: tenantAdmin, tenants: u.Admin.Tenants, readOnly: u.Admin.ReadOnly}
	}
}

// User is a tenant's signed-in user. They have only the rights that name them with [Right.OrUser].
func User(env *app.Env, tenantID, userID string) Actor {
	return Actor{env: env, kind: user, tenantID: tenantID, tenants: []string{tenantID}, userID: userID}
}

// OrganizationAdmin is a signed-in user who is an owner or an admin of an organization. Beside a user's rights, they have
// those that name it with [Right.OrAdminOf]. Pass the organization that their session is in, since its enforcement has been checked.
func OrganizationAdmin(env *app.Env, tenantID string, u *directory.User, orgID string) (Actor, error) {
	if m := u.Seat(orgID); m == nil || !role.Administers(m.Role) {
		return Actor{}, forbidden("only an owner or an admin of the organization may do this")
	}
	a := User(env, tenantID, u.ID)
	a.kind, a.orgID = organizationAdmin, orgID
	return a, nil
}

// ReadOnly is the same actor without any right to write.
func (a Actor) ReadOnly() Actor {
	a.readOnly = true
	return a
}

// In moves the actor into a tenant. One that is out of their reach is not found, so that its existence stays hidden.
func (a Actor) In(ctx context.Context, tenantID string) (Actor, error) {
	if !a.reaches(tenantID) {
		return Actor{}, tenant.ErrNotFound
	}
	if a.tenantID == tenantID { // Their key or session has shown that the tenant exists and is enabled.
		return a, nil
	}
	t, err := tenantedit.Get(ctx, a.env.DB.Tenant(tenantID)) // It never finds the administrators' tenant.
	if err != nil {
		return Actor{}, err
	}
	if t.Disabled && a.kind != operator {
		return Actor{}, fault.New(fault.Forbidden, "this tenant has been disabled by the operator")
	}
	a.tenantID = tenantID
	return a, nil
}

// AmongAdministrators moves the actor into the reserved tenant that holds administrators and operator keys.
// Only an operator has any right there.
func (a Actor) AmongAdministrators() Actor {
	a.tenantID = tenant.Admins
	return a
}

// Env is the deployment that the actor acts on.
func (a Actor) Env() *app.Env { return a.env }

// TenantID is where the actor is acting, or "" for the deployment.
func (a Actor) TenantID() string { return a.tenantID }

// IsOperator reports whether the actor runs the deployment.
func (a Actor) IsOperator() bool { return a.kind == operator }

// IsReadOnly reports whether the actor may only look.
func (a Actor) IsReadOnly() bool { return a.readOnly }

// UserID is empty unless the actor is a tenant's user or an organization's admin.
func (a Actor) UserID() string { return a.userID }

// OrganizationID is empty unless the actor is an organization's admin.
func (a Actor) OrganizationID() string { return a.orgID }
