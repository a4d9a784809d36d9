package erasure

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// Why users may not export or erase themselves.
var (
	ErrNotOffered = fault.New(fault.Forbidden, "this cannot be done here: ask your administrator").WithCode("NOT_OFFERED")
	ErrManaged    = fault.New(fault.Forbidden, "your organization manages this account: ask its administrator").WithCode("ACCOUNT_MANAGED")
	// ErrNotFresh wants a new sign-in, and ErrWeakSession one with the user's second factor.
	ErrNotFresh    = fault.New(fault.Unauthenticated, "sign in again first").WithCode("SIGN_IN_AGAIN")
	ErrWeakSession = fault.New(fault.Unauthenticated, "sign in with your own password or passkey first").WithCode("OWN_SIGN_IN_REQUIRED")
)

// freshFor keeps whoever finds an open browser from doing either.
const freshFor = 10 * time.Minute

// selfExports bounds the work that one user can cause.
var selfExports = throttle.Rate{Name: "self-export", Max: 10, Per: time.Hour}

// CheckSession refuses a session that does not speak for the whole of its user. offered is the tenant's switch.
func CheckSession(l *session.Live, offered bool) error {
	switch {
	case !offered:
		return ErrNotOffered
	case l.Impersonation != nil:
		return session.ErrImpersonated
	case l.Confined && !l.User.OnlyOf(directory.ConnectionSource(l.Upstream.ConnectionID), l.OrgID):
		return ErrWeakSession // One customer's provider must not reach the person's other organizations.
	case l.User.HasSecondFactor && !l.MultiFactor():
		return ErrWeakSession
	case l.Space.Now().Sub(l.AuthTime()) > freshFor:
		return ErrNotFresh
	}
	return nil
}

// mayLeave refuses users who would harm others by erasing themselves. One whom a directory manages
// would come back at their next login as a user whom its deactivation could no longer reach.
func mayLeave(ctx context.Context, tx *store.Tx, u *directory.User) error {
	directories, err := directoriesOf(ctx, tx.Space, u.ID)
	if err != nil {
		return err
	}
	if len(directories) > 0 {
		return ErrManaged
	}
	for _, seat := range u.Seats() {
		if seat.Role != role.Owner {
			continue
		}
		if err := keepsAnOwner(ctx, tx, seat.OrgID, u.ID); err != nil {
			return err
		}
	}
	return nil
}

// keepsAnOwner lets the last owner go only if nobody else is left.
func keepsAnOwner(ctx context.Context, tx *store.Tx, orgID, leaving string) error {
	other, err := directory.FindOwner(ctx, tx.Space, orgID, func(u *directory.User) bool { return u.ID != leaving })
	if err != nil {
		return err
	}
	if other != nil {
		directory.CheckUser(tx, other)
		return nil
	}
	for u, err := range directory.AllMembers(ctx, tx.Space, orgID) {
		if err != nil {
			return err
		}
		if u.ID != leaving && u.Seat(orgID) != nil {
			return directory.ErrLastOwner
		}
	}
	return nil
}

// ExportSelf is Export for the session's own user.
func ExportSelf(ctx context.Context, l *session.Live, cursor string) (*UserExport, error) {
	if err := CheckSession(l, l.Tenant.SelfExport); err != nil {
		return nil, err
	}
	if err := selfExports.Take(ctx, l.Space, l.UserID); err != nil {
		return nil, err
	}
	return Export(l.Act(ctx), l.Space, l.UserID, true, cursor)
}

// Self erases the session's own user.
func Self(ctx context.Context, env *app.Env, l *session.Live) (*Erased, error) {
	if err := CheckSession(l, l.Tenant.SelfErasure); err != nil {
		return nil, err
	}
	return User(l.Act(ctx), env, l.Space, l.UserID, func(tx *store.Tx, u *directory.User) error { return mayLeave(ctx, tx, u) })
}
