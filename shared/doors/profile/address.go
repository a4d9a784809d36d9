package profile

import (
	"context"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/factor"
	"github.com/foyer-sso/foyer/shared/doors/mailproof"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Asker is the user who asked for a proof, as they were then. Email is the address that they had.
type Asker struct {
	UserID string `json:"userId"`
	Epoch  int    `json:"epoch,omitempty"`
	Email  string `json:"email"`
}

// Purpose proves a user's present address, or a new one.
var Purpose = mailproof.For[Asker]("address", "/account/email/code", mail.ConfirmAddress)

// The refusals of a proof or a new address.
var (
	errOtherAccount = fault.New(fault.Forbidden, "this mail was asked for from another account: sign in to that one, or ignore the mail").
			WithCode("OTHER_ACCOUNT")
	errSameAddress = fault.New(fault.Invalid, "that is already your address").WithDetail("field", "email")
	errEnforced    = fault.New(fault.Forbidden, "addresses at that domain use single sign-on: ask your administrator").
			WithCode(session.ErrDoorClosed.Code).WithDetail("field", "email")
)

func askerOf(u *directory.User) Asker { return Asker{u.ID, u.Epoch, u.Email} }

// MayVerify reports whether the user has an address that is not yet verified.
func MayVerify(l *session.Live) bool {
	return l.User.Email != "" && l.User.Admin == nil && l.User.EmailState() != directory.EmailVerified
}

// Verification asks for a proof of the user's present address.
func Verification(l *session.Live) mailproof.Request[Asker] {
	return mailproof.Request[Asker]{Email: l.User.Email, Payload: askerOf(l.User)}
}

// MayMove reports whether the user may choose another address. One at an enforced domain may not, or enforcement would be a choice.
func MayMove(l *session.Live) bool {
	return MayRename(l) && l.Tenant.AccountService == nil && credential.Allowed(l.Tenant, l.User) &&
		!governed(l.User) && !enforced(l.Tenant, l.User.Email)
}

func enforced(t *tenant.Tenant, email string) bool {
	return !t.AllowsDomain(valid.DomainOf(email), tenant.EmailCode, "")
}

func checkMove(l *session.Live, email string) error {
	switch {
	case !MayMove(l):
		return ErrManaged
	case email == l.User.Email:
		return errSameAddress
	case enforced(l.Tenant, email):
		return errEnforced
	}
	return nil
}

// Move asks for a proof of a new address. Whoever chooses the address can take the account, so it needs
// as good a sign-in as a change of factors does. An address that is in use gets no mail, and the same answer.
func Move(ctx context.Context, l *session.Live, email string) (mailproof.Request[Asker], error) {
	q := mailproof.Request[Asker]{Email: email, Payload: askerOf(l.User), Decide: func(email string, _ *Asker) (bool, error) {
		holder, err := directory.UserByEmail(ctx, l.Space, email)
		return holder == nil, err
	}}
	if err := factor.MayManage(l); err != nil {
		return q, err
	}
	return q, checkMove(l, email)
}

// Confirm spends the proof on the user who asked for it. It needs that user's session: otherwise
// a stranger could name someone's address, and have it confirmed by its owner's click on the link.
func Confirm(ctx context.Context, env *app.Env, l *session.Live, proof *mailproof.Proof[Asker]) error {
	if proof.Payload.UserID != l.UserID {
		return errOtherAccount
	}
	// The proof says what the user must still be like. Any other change since the page was drawn does not matter.
	return change(store.Watching(ctx, nil), l, func(ctx context.Context, tx *store.Tx, u *directory.User) (err error) {
		switch {
		case proof.Payload != askerOf(u):
			return ticket.ErrInvalid
		case proof.Email == u.Email:
			err = verify(ctx, env, tx, l, u)
		default:
			err = move(ctx, env, tx, l, u, proof.Email)
		}
		if err != nil {
			return err
		}
		return proof.Spend(ctx, tx)
	})
}

func verify(ctx context.Context, env *app.Env, tx *store.Tx, l *session.Live, u *directory.User) error {
	if !u.EmailState().Vouched() {
		// A source that speaks for the address may have given it to another user.
		holder, err := directory.HolderOf(ctx, l.Space, u.Email)
		if err != nil {
			return err
		}
		if holder == nil || holder.ID != u.ID {
			return directory.ErrEmailTaken
		}
	}
	return credential.Confirm(ctx, env, tx, l, u)
}

func move(ctx context.Context, env *app.Env, tx *store.Tx, l *session.Live, u *directory.User, email string) error {
	if err := checkMove(l, email); err != nil {
		return err
	}
	if err := credential.AddressChanged.Send(ctx, env, tx, u, ""); err != nil {
		return err
	}
	from := u.Email
	u.Email = email
	u.SetEmailState(directory.EmailVerified)
	u.EndSessions("email_changed")
	return audit.Record(ctx, tx, audit.Event{Type: "email.changed", Target: u.Target(), UserID: u.ID, Details: map[string]string{"from": from}})
}
