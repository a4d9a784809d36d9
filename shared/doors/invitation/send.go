package invitation

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/mailproof"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// Path is the page that both links open.
const Path = "/auth/invitation"

// perOrganization bounds the mail that a customer can cause, since anyone may be able to become one.
var perOrganization = throttle.Rate{Name: "invitations", Max: 200, Per: 24 * time.Hour}

// The refusals of an organization's admin.
var (
	ErrOff      = fault.New(fault.Forbidden, "members cannot invite people here: ask support").WithCode("INVITATIONS_OFF")
	errHighRole = fault.New(fault.Forbidden, "you cannot give a role above your own").WithCode("INSUFFICIENT_PERMISSIONS").WithDetail("field", "role")
	errTooMany  = fault.New(fault.RateLimited, "this organization has sent too many invitations today").WithCode("TOO_MANY_MAILS")
)

// Input describes an invitation. Role defaults to member, and Locale to the tenant's.
type Input struct{ Email, Role, Locale, ReturnTo string }

// Create mails an invitation, which replaces any earlier one for the address. It also returns the link that proves nothing.
// The caller has checked ReturnTo.
func Create(ctx context.Context, env *app.Env, s store.Space, by Maker, orgID string, in Input) (*Invitation, string, error) {
	email, err := valid.Email("email", in.Email)
	if err != nil {
		return nil, "", err
	}
	if in.Locale != "" && !slices.Contains(mail.Locales(), in.Locale) {
		return nil, "", fault.Field("locale", "must be en or it")
	}
	return send(ctx, env, s, by, orgID, "invitation.created", func() (*Invitation, error) {
		i := &Invitation{ID: idFor(orgID, email), OrgID: orgID, Email: email, Role: cmp.Or(in.Role, role.Member), Locale: in.Locale, ReturnTo: in.ReturnTo}
		earlier, err := invitations.Get(ctx, s, store.Join(orgID, i.ID))
		if earlier != nil {
			i.Meta = earlier.Meta
		}
		return i, err
	})
}

// Resend mails an invitation again, with a new lifetime, in the name of by. The earlier links end.
func Resend(ctx context.Context, env *app.Env, s store.Space, by Maker, orgID, id string) (*Invitation, string, error) {
	return send(ctx, env, s, by, orgID, "invitation.resent", func() (*Invitation, error) {
		switch i, err := Get(ctx, env, s, orgID, id); {
		case err != nil:
			return nil, err
		case i.Status == Accepted:
			return nil, errAccepted
		case i.Status == Revoked:
			return nil, fault.New(fault.Conflict, "the invitation has been revoked: make a new one").WithCode("INVITATION_REVOKED")
		default:
			return i, nil
		}
	})
}

func send(ctx context.Context, env *app.Env, s store.Space, by Maker, orgID, event string, read func() (*Invitation, error)) (i *Invitation, address string, err error) {
	t, err := tenant.Get(ctx, s)
	if err != nil {
		return nil, "", err
	}
	org, err := directory.GetOrganization(ctx, s, orgID)
	if err != nil {
		return nil, "", err
	}
	rationed := sync.OnceValue(func() error { return ration(ctx, env, s, by, i) })
	err = s.Update(ctx, func(tx *store.Tx) error {
		if i, err = read(); err != nil {
			return err
		}
		if err := i.renew(ctx, env, t, org, by); err != nil {
			return err
		}
		if err := rationed(); err != nil {
			return err
		}
		address = i.link(env, tx, false)
		if err := i.mail(ctx, env, tx, t, org); err != nil {
			return err
		}
		sentTo(i.Email).Add(tx, store.Join(i.OrgID, i.ID), i.Expiry())
		return i.put(ctx, tx, event, "")
	})
	return i, address, err
}

// renew checks that by may send the invitation now, and starts a new round of links.
func (i *Invitation) renew(ctx context.Context, env *app.Env, t *tenant.Tenant, org *directory.Organization, by Maker) (err error) {
	s := env.DB.Tenant(t.ID)
	if i.Role, err = org.RoleFor(ctx, s, i.Role); err != nil {
		return err
	}
	if by.UserID != "" && !t.MemberInvitations {
		return ErrOff
	}
	if may, err := by.mayInvite(ctx, env, s, org.ID, i.Role); err != nil || !may {
		return cmp.Or[error](err, errHighRole)
	}
	u, err := directory.UserByEmail(ctx, s, i.Email)
	if err != nil {
		return err
	}
	if i.SeatEpoch = 0; u != nil && u.Membership(org.ID) != nil {
		if u.Seat(org.ID) != nil {
			return fault.New(fault.Conflict, "this person is already a member").WithCode("ALREADY_A_MEMBER").WithDetail("field", "email")
		}
		i.SeatEpoch = u.Membership(org.ID).Epoch
	}
	i.Maker, i.Round, i.SentAt, i.Expires, i.Status = by, secret.ID(""), s.Now(), s.Now().Add(Lifetime), Pending
	return nil
}

// ration counts the mail of a customer. The tenant's own is not counted.
func ration(ctx context.Context, env *app.Env, s store.Space, by Maker, i *Invitation) error {
	if env.NoMail {
		return mail.ErrNoService
	}
	if by.UserID == "" {
		return nil
	}
	if err := perOrganization.Take(ctx, s, i.OrgID); errors.Is(err, throttle.ErrRate) {
		return errTooMany
	} else if err != nil {
		return err
	}
	return mailproof.Ration(ctx, env, s, "invitation", i.Email)
}

// link issues a link of the current round. It names the tenant, so that the page of a dead link has its branding.
func (i *Invitation) link(env *app.Env, tx *store.Tx, mailed bool) string {
	token := links.Issue(tx, link{Ref{i.OrgID, i.ID, i.Round}, mailed}, i.Expires.Sub(tx.Now()))
	query := url.Values{"tenant_id": {tx.TenantID()}, "token": {token}}
	if i.Locale != "" {
		query.Set("ui_locales", i.Locale)
	}
	return env.Settings.Issuer + Path + "?" + query.Encode()
}

func (i *Invitation) mail(ctx context.Context, env *app.Env, tx *store.Tx, t *tenant.Tenant, org *directory.Organization) error {
	return mail.Queue(ctx, tx, env.Sealer, mail.Invitation.Message(t, mail.Letter{
		To: i.Email, Locale: i.Locale, URL: i.link(env, tx, true),
		Values: map[string]string{"organization": org.Name, "expires": i.Expires.Format("2006-01-02 15:04 UTC")},
	}))
}
