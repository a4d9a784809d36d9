package signup

import (
	"cmp"
	"context"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fair"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/passwordhash"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/factor"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// The refusals of Details.
var (
	errName         = fault.New(fault.Invalid, "your name must be one line of at most 255 characters").WithDetail("field", "name")
	errOrganization = fault.New(fault.Invalid, "name your organization, in at most 255 characters").WithDetail("field", "organization")
	errTerms        = fault.New(fault.Invalid, "accept the terms to continue").WithCode("TERMS_REQUIRED").WithDetail("field", "terms")
)

// Details are what a newcomer says about themselves.
type Details struct {
	Name string `json:"name,omitempty"`
	// Organization names a new one. Join is the id of the Offer's, which they take instead.
	Organization string `json:"organization,omitempty"`
	Join         string `json:"join,omitempty"`
	// Terms is the address of the terms that they accepted.
	Terms string `json:"terms,omitempty"`
}

func (n *Newcomer) check(d Details) (_ Details, err error) {
	if d.Name, err = valid.Text("name", d.Name, valid.MaxName); err != nil {
		return d, errName
	}
	switch {
	case n.Invited != nil:
		d.Organization, d.Join = "", ""
	case d.Join != "" && (n.Offer == nil || n.Offer.Org.ID != d.Join):
		return d, errNoOffer
	case d.Join != "":
		d.Organization = ""
	default:
		if d.Organization, err = valid.Required("organization", d.Organization, valid.MaxName); err != nil {
			return d, errOrganization
		}
	}
	if n.tenant.TermsURL == "" {
		d.Terms = ""
	} else if d.Terms != n.tenant.TermsURL {
		return d, errTerms
	}
	return d, nil
}

// Keep stores the details, for a newcomer who goes on to make a passkey.
func (n *Newcomer) Keep(ctx context.Context, d Details) (err error) {
	if n.Details, err = n.check(d); err != nil {
		return err
	}
	return n.space.Update(ctx, func(tx *store.Tx) error {
		t, err := tickets.FindByID(ctx, n.space, n.ticket.ID)
		if err == nil {
			t.Payload.Details = n.Details
			tickets.Save(tx, t)
		}
		return err
	})
}

// Credential is how the new user will sign in: by Passkey if it is set, and otherwise by Password.
// Both are ignored for a Person who has a Door.
type Credential struct {
	Password string
	Passkey  *factor.Addition
}

// Account is one that is ready to be made. Signing in with its Attempt makes it, all or nothing.
type Account struct {
	Attempt signin.Attempt
	// Waits says that the user asks to join an organization, and so has none yet.
	Waits bool
	// RecoveryCodes come with a passkey, once the account is made.
	RecoveryCodes []string
}

// Account checks what the newcomer has chosen. It writes nothing.
func (n *Newcomer) Account(ctx context.Context, d Details, c Credential) (*Account, error) {
	d, err := n.check(d)
	if err != nil {
		return nil, err
	}
	attempt, hash, err := n.prepare(ctx, d, c)
	if err != nil {
		return nil, err
	}
	a := &Account{Attempt: attempt, Waits: d.Join != "" && n.Offer.NeedsApproval}
	ctx = store.Watching(caller.As(ctx, caller.Actor{Type: caller.User, ID: n.UserID, Name: n.Email}), nil)
	own := directory.NewOrganization(d.Organization)
	a.Attempt.Register = func(tx *store.Tx) (u *directory.User, org *directory.Organization, err error) {
		if err := tickets.Spend(ctx, tx, n.ticket); err != nil {
			return nil, nil, err
		}
		u = directory.NewUser(n.Email, directory.Manual)
		u.ID, u.Name, u.PasswordHash, u.Local = n.UserID, d.Name, hash, true
		u.SetEmailState(directory.EmailVerified)
		if n.Attested {
			u.SetEmailState(directory.EmailAttested)
		}
		if n.Identity.Subject != "" {
			u.Identities = []directory.Identity{n.Identity}
		}
		if attempt.Door == tenant.Passkey {
			if a.RecoveryCodes, err = c.Passkey.GiveTo(ctx, n.env, tx, u); err != nil {
				return nil, nil, err
			}
		}
		org, err = n.place(ctx, tx, u, d, own, attempt.Door)
		return u, org, err
	}
	return a, nil
}

// prepare chooses the door, checks that it is open, and hashes a password.
func (n *Newcomer) prepare(ctx context.Context, d Details, c Credential) (a signin.Attempt, hash string, err error) {
	if a.Door = cmp.Or(n.Door, tenant.Password); n.Door == "" && c.Passkey != nil {
		a.Door, a.Methods = tenant.Passkey, c.Passkey.Methods()
	}
	if !n.Way.Allows(a.Door) || (d.Join != "" && !n.Offer.Org.Enforcement.Allows(a.Door, "")) {
		return a, "", session.ErrDoorClosed
	}
	if id, social := n.Identity.Source.SocialID(); social {
		a.Upstream = session.Upstream{SocialID: id, Subject: n.Identity.Subject}
	}
	if a.Door != tenant.Password {
		return a, "", nil
	}
	if err := credential.CheckNew(n.tenant, c.Password); err != nil {
		return a, "", err
	}
	a.Methods = []string{"pwd"}
	hash, err = passwordhash.Hash(fair.For(ctx, n.tenant.ID), c.Password)
	return a, hash, err
}

// place gives u the organization that the details choose, and returns it. Someone who must be approved gets none.
func (n *Newcomer) place(ctx context.Context, tx *store.Tx, u *directory.User, d Details, own directory.Organization, door tenant.Door,
) (org *directory.Organization, err error) {
	details := map[string]string{"door": string(door)}
	if d.Terms != "" {
		details["termsUrl"] = d.Terms
	}
	switch {
	case n.Invited != nil:
		details["by"], org, err = "invitation", n.Invited.Org, n.Invitation.Take(ctx, n.env, tx, u)
	case d.Join != "":
		if details["by"], err = "domain", n.Offer.take(ctx, tx, u); !n.Offer.NeedsApproval {
			org = n.Offer.Org
		}
	default:
		details["by"], org, err = "new_organization", &own, own.Open(ctx, tx)
		u.Admit(org.ID, role.Owner)
	}
	if err != nil {
		return nil, err
	}
	return org, audit.Record(ctx, tx, audit.Event{Type: "signup.completed", Target: u.Target(), UserID: u.ID, OrgID: u.ChosenOrgID, Details: details})
}
