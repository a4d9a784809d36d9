// Package signup makes the account of someone who has proved a mailbox, by signing up or through an invitation.
// It also lets people join the organization that has verified their domain.
//
// Until the last step there is only a ticket. That step writes the user, the credential, the organization and the session together.
package signup

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/invitation"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// FinishPath is the page that asks a newcomer for the rest. It finds Begin's secret in the cookie of this name.
const (
	FinishPath = "/auth/signup/finish"
	Cookie     = "foyer_newcomer"
)

// Lifetime is how long someone has to finish, once the mailbox is proved.
const Lifetime = 30 * time.Minute

// ErrHasAccount is told only to someone who has proved the mailbox.
var ErrHasAccount = fault.New(fault.Conflict, "this address already has an account: sign in instead").WithCode("EMAIL_IN_USE")

// Person is someone whose mailbox has been proved.
type Person struct {
	// Email comes from valid.Email. Name only fills in the form.
	Email string `json:"email"`
	Name  string `json:"name,omitempty"`
	// Next is the local path where they were going.
	Next string `json:"next"`
	// Invitation is the one that they are accepting. It takes the place of the tenant's rules for sign-up.
	Invitation invitation.Ref `json:"invitation,omitzero"`
	// Door and Identity are set by a door that has already authenticated them, such as a social login.
	// The user gets that identity and is signed in by that door, and chooses no password.
	Door     tenant.Door        `json:"door,omitempty"`
	Identity directory.Identity `json:"identity,omitzero"`
	// Attested says that the mailbox is proved only by a provider that the tenant trusts.
	Attested bool `json:"attested,omitempty"`
}

// progress is what the ticket holds.
type progress struct {
	Person
	// UserID is chosen ahead, because a passkey is made for it.
	UserID  string  `json:"userId"`
	Details Details `json:"details,omitzero"`
}

var tickets = ticket.New[progress]("sign-up", "")

// Begin returns the secret with which one browser can finish. spend, if not nil, uses up the proof of the mailbox.
// Someone who was on the way to their own invitation accepts it.
func Begin(ctx context.Context, env *app.Env, t *tenant.Tenant, p Person, spend func(*store.Tx) error) (secret string, err error) {
	p.Name = valid.Clip(p.Name, valid.MaxName)
	if o, err := invitation.AwaitedAt(ctx, env, env.DB.Tenant(t.ID), p.Next); err != nil {
		return "", err
	} else if o != nil && o.Email == p.Email {
		p.Invitation, p.Next = o.Ref, invitation.Arrival(t.ID, o.ReturnTo)
	}
	n := &Newcomer{Person: p, env: env, tenant: t, space: env.DB.Tenant(t.ID)}
	if err := n.review(ctx); err != nil {
		return "", err
	}
	err = n.space.Update(ctx, func(tx *store.Tx) error {
		secret = tickets.Issue(tx, progress{Person: p, UserID: t.ShardID(directory.NewUser("", "").ID)}, Lifetime)
		if spend == nil {
			return nil
		}
		return spend(tx)
	})
	return secret, err
}

// Newcomer is a Person who may still make an account.
type Newcomer struct {
	Person
	UserID string
	// Details are those that Keep stored.
	Details Details
	Way     Way
	// Invited is their invitation, and Offer the organization that has their domain. At most one is set.
	Invited *invitation.Open
	Offer   *Offer
	// Returning says that they have an account, which its organizations have removed. They can only Found a new one.
	Returning bool

	env    *app.Env
	tenant *tenant.Tenant
	space  store.Space
	ticket *ticket.Ticket[progress]
}

// Resume returns the Newcomer of Begin's secret, or ticket.ErrInvalid. It checks every rule again.
func Resume(ctx context.Context, env *app.Env, t *tenant.Tenant, secret string) (*Newcomer, error) {
	space := env.DB.Tenant(t.ID)
	found, err := tickets.Find(ctx, space, secret)
	if err != nil {
		return nil, err
	}
	p := found.Payload
	n := &Newcomer{Person: p.Person, UserID: p.UserID, Details: p.Details, env: env, tenant: t, space: space, ticket: found}
	return n, n.review(ctx)
}

func (n *Newcomer) review(ctx context.Context) (err error) {
	ctx = store.Watching(ctx, nil) // The form edits none of these records.
	var org *directory.Organization
	if n.Invitation.ID == "" {
		err = Check(n.tenant, n.Email)
	} else if n.Invited, err = n.Invitation.Open(ctx, n.env, n.space); err == nil {
		org = n.Invited.Org
	}
	if err != nil {
		return err
	}
	if u, err := directory.UserByEmail(ctx, n.space, n.Email); err != nil {
		return err
	} else if n.Returning = org == nil && n.Door == "" && stranded(n.tenant, u); u != nil && !n.Returning {
		return ErrHasAccount
	}
	if n.Way, err = WayFor(ctx, n.space, n.tenant, n.Email, org); err != nil {
		return err
	}
	if (n.Door == "" && !n.Way.Local()) || (n.Door != "" && !n.Way.Allows(n.Door)) {
		return session.ErrDoorClosed
	}
	if id, social := n.Identity.Source.SocialID(); social && !n.tenant.SocialOpen(id) {
		return credential.ErrSocialClosed
	}
	if org == nil && !n.Returning {
		n.Offer, err = OfferFor(ctx, n.space, n.Email)
	}
	return err
}
