package credential

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strconv"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/mailproof"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// ResetPath is the page that a link opens.
const ResetPath = "/auth/reset"

// How long a link lasts.
const (
	resetLifetime      = time.Hour
	InvitationLifetime = 24 * time.Hour
)

// resetsPerHour keeps a stranger from flooding a mailbox.
const resetsPerHour = 5

// strangerRation bounds a tenant's reset mails to addresses that Foyer has never seen, which only a tenant with an
// account service sends. Made-up addresses bounce, and a mail service pauses the whole deployment for too many bounces.
var strangerRation = throttle.Rate{Name: "reset-stranger", Max: 50, Per: time.Hour}

type link struct {
	Email string `json:"email"`
	// UserID is empty for a user of the account service who has never signed in.
	UserID string `json:"userId,omitempty"`
	Epoch  int    `json:"epoch,omitempty"`
	Round  string `json:"round"`
	// Mailed means that whoever has the link has proved the mailbox.
	Mailed bool `json:"mailed,omitempty"`
	// Next is the local path that the login after it goes on to.
	Next string `json:"next,omitempty"`
}

// HeldAddress implements ticket.Addressed.
func (l link) HeldAddress() string { return l.Email }

// round is shared by all links to one address. A new password removes it, and so ends them all.
type round struct {
	store.Meta
	ID      string    `json:"id"`
	Expires time.Time `json:"expires"`
}

func (r *round) Expiry() time.Time { return r.Expires }

func roundID(email string) string { return secret.Hash(email) }

var (
	links  = ticket.New[link]("password", "fpl_")
	rounds = store.TenantKind[round]("password-links", store.Spread)
)

func (l link) issue(ctx context.Context, tx *store.Tx, issuer string, lifetime time.Duration) (string, error) {
	r, err := rounds.Get(ctx, tx.Space, roundID(l.Email))
	if err != nil {
		return "", err
	}
	if r == nil {
		r = &round{}
	}
	// An invitation ends the links before it. A mailed link must not, since anyone can ask for one.
	if r.ID == "" || !l.Mailed {
		r.ID = secret.ID("")
	}
	l.Round, r.Expires = r.ID, tx.Now().Add(InvitationLifetime)
	rounds.Put(tx, roundID(l.Email), r)
	// The tenant is named so that a link that has expired can still offer a new one.
	return issuer + ResetPath + "?" + url.Values{"tenant_id": {tx.TenantID()}, "token": {links.Issue(tx, l, lifetime)}}.Encode(), nil
}

// Invite returns the single-use URL at which a user, or an administrator, chooses
// a password. It is mailed to nobody, lasts InvitationLifetime, and leaves second factors as they are.
func Invite(ctx context.Context, issuer string, space store.Space, userID string) (address string, err error) {
	err = space.Update(ctx, func(tx *store.Tx) error {
		u, err := directory.GetUser(ctx, space, userID)
		if err == nil {
			address, err = inviteIn(ctx, tx, issuer, u)
		}
		return err
	})
	return address, err
}

// errBarred refuses a link that OpenLink would not open.
var errBarred = fault.New(fault.Conflict, "the user is disabled or deactivated, so a link would not work: let them back in first").WithCode("USER_DISABLED")

func inviteIn(ctx context.Context, tx *store.Tx, issuer string, u *directory.User) (string, error) {
	t, err := tenant.GetOrAdmins(ctx, tx.Space)
	if err != nil {
		return "", err
	}
	if !Allowed(t, u) {
		return "", ErrSSOOnly
	}
	if u.Barred() {
		return "", errBarred
	}
	address, err := link{Email: u.Email, UserID: u.ID, Epoch: u.Epoch}.issue(ctx, tx, issuer, InvitationLifetime)
	if err != nil {
		return "", err
	}
	return address, audit.Record(ctx, tx, audit.Event{Type: "password.link_issued", Target: u.Target(), UserID: u.ID})
}

// Request is anyone's word that the owner of an address has forgotten a password.
type Request struct {
	Email  string
	Locale string
	// Next is a local path for the login that follows.
	Next string
	// Contact and Company go into the greeting. Leave them empty unless the caller is trusted.
	Contact, Company string
}

// errDecoy abandons the transaction that was built for an address that gets no mail.
var errDecoy = errors.New("no mail is due")

// Send mails a link if the address may have one. Its result, and as far as
// possible its work, are the same if not.
func (q Request) Send(ctx context.Context, env *app.Env, t *tenant.Tenant) error {
	email, err := valid.Email("email", q.Email)
	if err != nil {
		return err
	}
	if env.NoMail {
		return mail.ErrNoService
	}
	space := env.DB.Tenant(t.ID)
	err = throttle.Rate{Name: "reset", Max: resetsPerHour, Per: time.Hour}.Take(ctx, space, email)
	if errors.Is(err, throttle.ErrRate) {
		return nil
	} else if err != nil {
		return err
	}
	if err := mailproof.RationTenant(ctx, space, "reset"); err != nil {
		return err
	}
	u, err := directory.UserByEmail(ctx, space, email)
	if err != nil {
		return err
	}
	due := mayReset(t, email, u)
	if t.AccountService != nil {
		// Known addresses are counted too, apart, so that the work is the same.
		err := strangerRation.Take(ctx, space, strconv.FormatBool(u == nil))
		if err != nil && !errors.Is(err, throttle.ErrRate) {
			return err
		}
		due = due && (u != nil || err == nil)
	}
	if u == nil {
		u = &directory.User{Email: email}
	}
	err = space.Update(ctx, func(tx *store.Tx) error {
		if err := q.queue(ctx, env, tx, t, u); err != nil || due {
			return err
		}
		return errDecoy
	})
	if errors.Is(err, errDecoy) {
		return space.Update(ctx, func(tx *store.Tx) error {
			return audit.Record(ctx, tx, audit.Event{Type: "password.reset_ignored", Target: u.Target(), UserID: u.ID})
		})
	}
	return err
}

// mayReset reports whether an address may be mailed a link. u is its user, or nil.
func mayReset(t *tenant.Tenant, email string, u *directory.User) bool {
	switch {
	case u != nil && (u.Barred() || u.LostMailbox()):
		return false
	case t.AccountService == nil:
		return u != nil && Allowed(t, u)
	}
	// Only the account service knows its users, and it cannot be asked. A user that it made has the address as it spells it.
	return unmistakable(email) || u != nil && u.CreatedBy == directory.AccountService
}

func (q Request) queue(ctx context.Context, env *app.Env, tx *store.Tx, t *tenant.Tenant, u *directory.User) error {
	address, err := link{Email: u.Email, UserID: u.ID, Epoch: u.Epoch, Mailed: true, Next: q.Next}.issue(ctx, tx, env.Settings.Issuer, resetLifetime)
	if err != nil {
		return err
	}
	if q.Locale != "" && q.Locale != cmp.Or(t.Locale, "en") {
		address += "&ui_locales=" + url.QueryEscape(q.Locale)
	}
	m := q.mail(t, u.Email, address)
	m.Expires = tx.Now().Add(resetLifetime)
	if err := mail.Queue(ctx, tx, env.Sealer, m); err != nil {
		return err
	}
	return audit.Record(ctx, tx, audit.Event{Type: "password.reset_requested", Target: u.Target(), UserID: u.ID})
}

// Link is a link that is still good. Opening it spends nothing, since mail scanners open links.
type Link struct {
	Tenant *tenant.Tenant
	Email  string
	// Next is the local path that its Request named.
	Next string

	ticket *ticket.Ticket[link]
	user   *directory.User
}

// OpenLink returns the link that a token belongs to, or ticket.ErrInvalid.
func OpenLink(ctx context.Context, db *store.DB, token string) (*Link, error) {
	found, err := links.Find(ctx, db.Deployment(), token)
	if err != nil {
		return nil, err
	}
	l := &Link{Email: found.Payload.Email, Next: found.Payload.Next, ticket: found}
	space := db.Tenant(found.TenantID)
	if l.Tenant, err = tenant.GetOrAdmins(ctx, space); err != nil {
		return nil, err
	}
	if l.user, err = directory.UserByEmail(ctx, space, l.Email); err != nil {
		return nil, err
	}
	if err := l.current(ctx, space, l.user); err != nil {
		return nil, err
	}
	return l, nil
}

// current refuses a link that was made before the password, the address or the user last changed.
func (l *Link) current(ctx context.Context, space store.Space, u *directory.User) error {
	p := l.ticket.Payload
	r, err := rounds.Get(ctx, space, roundID(p.Email))
	switch {
	case err != nil:
		return err
	case r == nil || r.ID != p.Round,
		u != nil && (u.Barred() || p.Mailed && u.LostMailbox()),
		p.UserID == "" && l.Tenant.AccountService == nil,
		p.UserID != "" && (u == nil || u.ID != p.UserID || u.Epoch != p.Epoch || u.Email != p.Email):
		return ticket.ErrInvalid
	}
	return nil
}

// Use sets the password and ends the user's sessions. It signs nobody in, so it gets round no second factor.
func (l *Link) Use(ctx context.Context, env *app.Env, plain string) error {
	return overwrite(ctx, env, l.Tenant, l.Email, l.user, plain, func(tx *store.Tx, u *directory.User) error {
		if err := l.current(ctx, tx.Space, u); err != nil {
			return err
		}
		if Unconfirmed(l.Tenant, u) && (l.ticket.Payload.Mailed || u.PasswordHash != "") {
			if err := u.Disown(ctx, tx); err != nil {
				return err
			}
		}
		if l.ticket.Payload.Mailed {
			u.RaiseEmailState(directory.EmailVerified)
		} else {
			// The tenant delivered the link, and could have used it itself, so this is its word and no proof.
			u.RaiseEmailState(directory.EmailAttested)
		}
		return links.Spend(ctx, tx, l.ticket)
	})
}
