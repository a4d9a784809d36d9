package credential

import (
	"context"

	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

var passwordDropped = Notice{
	"This was the first time that %s was confirmed, so the password from before no longer works. You can choose a new one on your account page.",
	"L'indirizzo %s è stato confermato per la prima volta, quindi la password precedente non è più valida. Puoi sceglierne una nuova dalla pagina del tuo account."}

// Unconfirmed reports whether nobody has shown, or given their word, that whoever uses the account has its mailbox.
func Unconfirmed(t *tenant.Tenant, u *directory.User) bool {
	return u.EmailStateIn(t) < directory.EmailAttested
}

// InDoubt reports whether the user has, or may yet get from an old system, a password that may not be the mailbox owner's.
func InDoubt(t *tenant.Tenant, u *directory.User) bool {
	return (u.PasswordHash != "" || u.AwaitsPassword()) && Unconfirmed(t, u)
}

// Reclaim marks u's address verified, for someone who has proved the mailbox without being signed in as u.
// u is a Clone for directory.PutUser, and must have been found by directory.UserByEmail.
//
// If the address was Unconfirmed, a stranger may have registered it. So the password, social links, keys and sessions end, and no
// passkey signs in by itself until it has been used as a second factor. Second factors are still asked
// for: if a mailbox could remove them, they would protect nobody whose address is unconfirmed.
func Reclaim(ctx context.Context, env *app.Env, tx *store.Tx, t *tenant.Tenant, u *directory.User) error {
	if u.EmailState() == directory.EmailVerified {
		return nil
	}
	if Unconfirmed(t, u) {
		if u.PasswordHash != "" {
			if err := passwordDropped.Send(ctx, env, tx, u, ""); err != nil {
				return err
			}
		}
		if err := u.TakeBack(ctx, tx); err != nil {
			return err
		}
	}
	return markVerified(ctx, tx, u)
}

// Confirm is Reclaim for someone who has proved the mailbox while signed in as u. They keep a password that they have shown to be theirs.
func Confirm(ctx context.Context, env *app.Env, tx *store.Tx, l *session.Live, u *directory.User) error {
	switch {
	case u.EmailState() == directory.EmailVerified:
		return nil
	case l.Door != tenant.Password && l.Door != tenant.Passkey && (u.PasswordHash != "" || u.AwaitsPassword()):
		return Reclaim(ctx, env, tx, l.Tenant, u)
	}
	return markVerified(ctx, tx, u)
}

func markVerified(ctx context.Context, tx *store.Tx, u *directory.User) error {
	u.SetEmailState(directory.EmailVerified)
	return audit.Record(ctx, tx, audit.Event{Type: "email.verified", Target: u.Target(), UserID: u.ID})
}
