package signin

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/factorset"
)

var (
	passwordEnded = mail.Phrase{
		English: "You have signed in by single sign-on for the first time. Your address had never been confirmed, so the password from before no longer works. " +
			"If you still need one, reset it from the sign-in page.",
		Italian: "Hai effettuato il primo accesso con il single sign-on. Il tuo indirizzo non era mai stato confermato, quindi la password precedente non è più valida. " +
			"Se te ne serve ancora una, reimpostala dalla pagina di accesso.",
	}
	sessionsEnded = mail.Phrase{
		English: "You have signed in by single sign-on for the first time. Your address had never been confirmed, " +
			"so the account's other sessions, its API keys and its linked social accounts no longer work.",
		Italian: "Hai effettuato il primo accesso con il single sign-on. Il tuo indirizzo non era mai stato confermato, " +
			"quindi le altre sessioni, le chiavi API e gli account social collegati non sono più validi.",
	}
	factorsEnded = mail.Phrase{
		English: " The account's passkeys and authenticator app have been removed too.",
		Italian: " Sono state rimosse anche le passkey e l'app di autenticazione dell'account.",
	}
)

// settleOwnership takes an account back for the person whom a provider has just vouched for, if a stranger may have registered it.
func (s *signIn) settleOwnership(ctx context.Context) error {
	u := s.user
	if u.Ownership != directory.OwnershipInDoubt || s.via == nil || s.via.Partner || !s.via.Vouches(u.Email) {
		return nil
	}
	inDoubt := s.tenant.ReclaimAtFirstSSO && u.HasOwnWayIn() && u.EmailStateIn(s.tenant) < directory.EmailAttested && !s.showedOwnCredential()
	if s.Claim.Settle(u); !inDoubt {
		return nil
	}
	change := passwordEnded.In(s.tenant.Locale)
	if u.PasswordHash == "" {
		change = sessionsEnded.In(s.tenant.Locale)
	}
	if err := u.TakeBack(ctx, s.tx); err != nil {
		return err
	}
	if u.HasSecondFactor && s.outranksFactors() {
		u.HasSecondFactor, change = false, change+factorsEnded.In(s.tenant.Locale)
		factorset.Records.Remove(s.tx, u.ID)
		if err := audit.Record(ctx, s.tx, audit.Event{Type: "factor.reset", Target: u.Target(), UserID: u.ID}); err != nil {
			return err
		}
	}
	if s.Env == nil {
		return nil
	}
	return mail.Queue(ctx, s.tx, s.Env.Sealer, mail.SecurityNotice.Message(s.tenant, mail.Letter{To: u.Email, Values: map[string]string{"change": change}}))
}

// showedOwnCredential reports whether this browser is already signed in to the account with its password or passkey. One person then holds both.
func (s *signIn) showedOwnCredential() bool {
	p := s.previous
	return p != nil && p.UserID == s.user.ID && (p.Door == tenant.Password || p.Door == tenant.Passkey) &&
		p.HeldBy(s.PreviousCookie, s.tx.Now()) && !p.Ended(s.was)
}

// outranksFactors reports whether the provider already opens all that the user's second factors guard, without them.
// Otherwise to remove them would let a directory's password, or one organization's provider and mailbox, get round them.
func (s *signIn) outranksFactors() bool {
	// What is out of use counts too. Another membership can be restored, and the user's own role returns when they leave this organization.
	u := s.user
	elsewhere := u.PlatformAdmin || (u.Role != "" && u.Role != role.Member) ||
		slices.ContainsFunc(u.Memberships, func(m directory.Membership) bool { return m.OrgID != s.OrgID })
	return !s.Door.NeedsSecondFactor() && (!s.Confined || !elsewhere)
}
