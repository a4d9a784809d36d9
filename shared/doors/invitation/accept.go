package invitation

import (
	"context"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/mailproof"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Ref names an invitation as it was when a link was made.
type Ref struct {
	OrgID string `json:"orgId"`
	ID    string `json:"id"`
	Round string `json:"round"`
}

type link struct {
	Ref
	Mailed bool `json:"mailed,omitempty"`
}

// links are never spent: the invitation's own record says whether they still work.
var links = ticket.New[link]("invitation", "fin_")

// The refusals of an acceptance, beside ticket.ErrInvalid.
var (
	errOtherAddress = fault.New(fault.Forbidden, "this invitation is for another address").WithCode("INVITATION_FOR_ANOTHER")
	errKeptOut      = fault.New(fault.Forbidden, "your account has been deactivated here: ask your administrator").WithCode("USER_DISABLED")
)

// Open is an invitation that can be accepted now.
type Open struct {
	*Invitation
	Ref Ref
	Org *directory.Organization
	// Mailed says that it was opened by the mailed link, which proves the mailbox.
	Mailed bool

	env   *app.Env
	space store.Space
}

// ByLink returns the invitation of a link's token, or ticket.ErrInvalid. It writes nothing, since mail scanners open links.
func ByLink(ctx context.Context, env *app.Env, s store.Space, token string) (*Open, error) {
	t, err := links.Find(ctx, s, token)
	if err != nil {
		return nil, err
	}
	o, err := t.Payload.Open(ctx, env, s)
	if err == nil {
		o.Mailed = t.Payload.Mailed
	}
	return o, err
}

// AwaitedAt returns the invitation whose page the local path is, or nil.
func AwaitedAt(ctx context.Context, env *app.Env, s store.Space, path string) (*Open, error) {
	encoded, ok := strings.CutPrefix(path, Path+"?")
	if !ok {
		return nil, nil
	}
	query, _ := url.ParseQuery(encoded) // What cannot be read is left out.
	o, err := ByLink(ctx, env, s, query.Get("token"))
	if errors.Is(err, ticket.ErrInvalid) {
		return nil, nil
	}
	return o, err
}

// ArrivalPath is the page that sends a signed-in user on to the tenant's application.
const ArrivalPath = "/auth/arrive"

// Arrival is the local path that leads to returnTo or, if that is empty, to the tenant's application.
func Arrival(tenantID, returnTo string) string {
	query := url.Values{"tenant_id": {tenantID}}
	if returnTo != "" {
		query.Set("to", returnTo)
	}
	return ArrivalPath + "?" + query.Encode()
}

// Open returns the invitation, or ticket.ErrInvalid if it has ended in any way.
func (r Ref) Open(ctx context.Context, env *app.Env, s store.Space) (*Open, error) {
	ctx = store.Watching(ctx, nil) // An invitation holds although its organization has changed since the page was drawn.
	o := &Open{Ref: r, env: env, space: s}
	if err := s.Load(ctx, invitations.Into(store.Join(r.OrgID, r.ID), &o.Invitation), directory.OrganizationInto(r.OrgID, &o.Org)); err != nil {
		return nil, err
	}
	if o.Invitation == nil || o.Org == nil || o.Round != r.Round {
		return nil, ticket.ErrInvalid
	}
	if err := o.judge(ctx, env, s); err != nil {
		return nil, err
	}
	_, err := o.Org.RoleFor(ctx, s, o.Role)
	if o.Status != Pending || fault.Refused(err) {
		return nil, ticket.ErrInvalid
	}
	return o, err
}

// MailAgain sends the link that proves the mailbox, for someone who has only the other. No earlier link ends.
func (o *Open) MailAgain(ctx context.Context, t *tenant.Tenant) error {
	if err := mailproof.Ration(ctx, o.env, o.space, "invitation", o.Email); err != nil {
		return err
	}
	return o.space.Update(ctx, func(tx *store.Tx) error { return o.mail(ctx, o.env, tx, t, o.Org) })
}

// IsFor reports whether the session's user may accept. One organization's provider does not speak for its users elsewhere.
func (o *Open) IsFor(l *session.Live) bool {
	if l == nil || !o.names(l.User) || l.Confined && l.OrgID != o.OrgID {
		return false
	}
	// The inviter's link proves nothing, and nor does the password of an account that anyone may have registered.
	spec := l.Door.Spec()
	return o.Mailed || spec.SingleSignOn || spec.Proof == tenant.Delegated || !credential.Unconfirmed(l.Tenant, l.User)
}

// names is false for a user whom a directory has taken the address from, since its mailbox may now be another person's.
func (i *Invitation) names(u *directory.User) bool {
	return u.Email == i.Email && u.EmailState().Vouched() && !u.LostMailbox()
}

// Accept adds the session's user to the organization.
func (o *Open) Accept(ctx context.Context, l *session.Live) error {
	if !o.IsFor(l) {
		return errOtherAddress
	}
	ctx = store.Watching(l.Act(ctx), nil)
	return l.Update(ctx, func(tx *store.Tx) error {
		u := l.User.Clone()
		if err := o.Ref.Take(ctx, o.env, tx, u); err != nil {
			return err
		}
		if o.Mailed {
			if err := credential.Confirm(ctx, o.env, tx, l, u); err != nil {
				return err
			}
			l.Spare(tx, u)
		}
		return directory.PutUser(ctx, tx, l.User, u)
	})
}

// AcceptByMail adds the address's user to the organization on the strength of the mailed link. If there is no such
// user it creates one from the source, with no way to sign in of its own. It signs nobody in.
func (o *Open) AcceptByMail(ctx context.Context, t *tenant.Tenant, source directory.Source) error {
	if !o.Mailed {
		return errors.New("invitation: only the mailed link proves the mailbox")
	}
	ctx = store.Watching(ctx, nil)
	return o.space.Update(ctx, func(tx *store.Tx) error {
		was, err := directory.UserByEmail(ctx, o.space, o.Email)
		if err != nil {
			return err
		}
		if was != nil && was.LostMailbox() {
			return errKeptOut // The account is that of the address's last holder, whose password would open the new membership.
		}
		u := directory.NewUser(o.Email, source)
		u.ID = tenant.ShardID(ctx, o.space, u.ID)
		// An existing address is not marked verified: whoever has the mailbox has not shown that the account is theirs.
		if u.SetEmailState(directory.EmailVerified); was != nil {
			u = was.Clone()
		}
		return o.store(caller.As(ctx, caller.Actor{Type: caller.User, ID: u.ID, Name: u.Email}), tx, t, was, u)
	})
}

func (o *Open) store(ctx context.Context, tx *store.Tx, t *tenant.Tenant, was, u *directory.User) error {
	if err := o.Ref.Take(ctx, o.env, tx, u); err != nil {
		return err
	}
	if credential.InDoubt(t, u) { // Or a stranger's password would open the new membership.
		if err := credential.Reclaim(ctx, o.env, tx, t, u); err != nil {
			return err
		}
	}
	return directory.PutUser(ctx, tx, was, u)
}

// Take uses the invitation up, and gives its membership to u, whom the caller then stores in tx.
func (r Ref) Take(ctx context.Context, env *app.Env, tx *store.Tx, u *directory.User) error {
	o, err := r.Open(ctx, env, tx.Space)
	if err != nil {
		return err
	}
	m := u.Membership(o.OrgID)
	switch {
	case !o.names(u):
		return errOtherAddress
	case u.Barred() || u.KeptOutOf(o.OrgID):
		return errKeptOut
	case m != nil && u.Seat(o.OrgID) == nil && m.Epoch > o.SeatEpoch:
		return ticket.ErrInvalid // They joined in another way after they were invited, and have been removed.
	case u.Seat(o.OrgID) == nil:
		u.Admit(o.OrgID, o.Role)
	case joinedOnTheWay(m, tx.Now()):
		m.Role = role.Strongest([]string{m.Role, o.Role})
	}
	u.ChosenOrgID, o.AcceptedAt = o.OrgID, tx.Now()
	return o.put(ctx, tx, "invitation.accepted", u.ID)
}

// joinedOnTheWay reports a membership that single sign-on has just made, with its default role.
// Any other keeps its role, or an old invitation could undo a demotion.
func joinedOnTheWay(m *directory.Membership, now time.Time) bool {
	_, byConnection := m.Source.ConnectionID()
	return byConnection && now.Sub(m.CreatedAt) < time.Hour
}
