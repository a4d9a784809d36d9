package credential

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Notice is a change to how a user signs in, as a sentence about the user's address.
type Notice struct{ english, italian string }

// The changes that a user is told of.
var (
	passwordChanged = Notice{
		"The password of %s has been changed, and your other devices have been signed out.",
		"La password di %s è stata cambiata e gli altri dispositivi sono stati disconnessi."}
	passwordSet = Notice{
		"A new password has been set for %s, through a link or by an administrator.",
		"È stata impostata una nuova password per %s, tramite un link o da un amministratore."}
	AppAdded         = Notice{"An authenticator app has been added to %s.", "È stata aggiunta un'app di autenticazione a %s."}
	AppRemoved       = Notice{"The authenticator app has been removed from %s.", "L'app di autenticazione è stata rimossa da %s."}
	PasskeyAdded     = Notice{"A passkey has been added to %s.", "È stata aggiunta una passkey a %s."}
	PasskeyRemoved   = Notice{"A passkey has been removed from %s.", "È stata rimossa una passkey da %s."}
	RecoveryReplaced = Notice{"The recovery codes of %s have been replaced.", "I codici di recupero di %s sono stati sostituiti."}
	FactorsReset     = Notice{
		"An administrator has removed every second factor from %s.", "Un amministratore ha rimosso tutti i secondi fattori da %s."}
	AppReplaced = Notice{
		"The authenticator app of %s has been replaced, and your other devices have been signed out.",
		"L'app di autenticazione di %s è stata sostituita e gli altri dispositivi sono stati disconnessi."}
	RecoveryLow = Notice{
		"A recovery code of %s has been used, and only a few are left. Get new ones on your account page.",
		"È stato usato un codice di recupero di %s e ne restano pochi. Richiedine di nuovi dalla pagina del tuo account."}
	RecoveryGone = Notice{
		"The last recovery code of %s has been used. Get new ones on your account page now.",
		"È stato usato l'ultimo codice di recupero di %s. Richiedine subito di nuovi dalla pagina del tuo account."}
	AddressChanged = Notice{
		"Your account no longer uses %s: its address has been changed on the account page.",
		"Il tuo account non usa più %s: l'indirizzo è stato cambiato dalla pagina dell'account."}
)

// Send has the user mailed if tx commits, so that a change by someone else does not go unseen. An empty locale is the tenant's.
func (n Notice) Send(ctx context.Context, env *app.Env, tx *store.Tx, u *directory.User, locale string) error {
	t, err := tenant.GetOrAdmins(ctx, tx.Space)
	switch {
	case !u.EmailState().Vouched(), errors.Is(err, tenant.ErrNotFound):
		return nil // The address may be a stranger's, or the tenant is disabled.
	case err != nil:
		return err
	}
	change := fmt.Sprintf(mail.Phrase{English: n.english, Italian: n.italian}.In(cmp.Or(locale, t.Locale)), u.Email)
	letter := mail.Letter{To: u.Email, Locale: locale, Values: map[string]string{"change": change}}
	return mail.Queue(ctx, tx, env.Sealer, mail.SecurityNotice.Message(t, letter))
}
