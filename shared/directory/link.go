package directory

import (
	"cmp"
	"context"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Claim is what a source says about a person, once the source itself has been authenticated.
type Claim struct {
	// Identity may lack a Subject when the source provisions someone whom it has not yet signed in.
	Identity
	// Email is empty for a person who has no address, and who is then found by Identity alone.
	Email string `json:"email"`
	// Vouched means that the source speaks for the address: the partner and the
	// account service for any, a connection for those in its domains.
	Vouched bool `json:"vouched,omitempty"`
	// Within is the organization that owns the source, if one does.
	Within string `json:"within,omitempty"`
	// Unverified means that the source said email_verified: false.
	Unverified bool `json:"unverified,omitempty"`
	// Proven means that the address's domain has been verified by DNS.
	Proven  bool    `json:"proven,omitempty"`
	Profile Profile `json:"profile,omitzero"`
}

func (c Claim) speaks() bool { return c.Vouched && !c.Unverified }

// emailState is what the claim by itself makes of its address.
func (c Claim) emailState() EmailState {
	switch {
	case c.Unverified:
		return EmailDisputed
	case !c.Vouched:
		return EmailUnvouched
	case c.Proven:
		return EmailVerified
	}
	return EmailVouched
}

// Why an address that is in use links no new identity to its user.
var (
	ErrEmailUnverified = fault.New(fault.Conflict, "the address belongs to another account, and the provider has not verified it").
				WithCode("EMAIL_NOT_VERIFIED")
	ErrEmailUnvouched = fault.New(fault.Conflict, "the address belongs to another account, and is not in the connection's domains").
				WithCode("EMAIL_IN_USE")
	ErrOtherSubject = fault.New(fault.Conflict, "the address belongs to a user whom this source knows by another subject").
			WithCode("SUBJECT_MISMATCH")
	ErrDeleted = fault.New(fault.Conflict, "the address belongs to a user whom a directory has deleted: delete that user, or change its address").
			WithCode("EMAIL_IN_USE")
)

// Resolve finds the user that a claim is about, by identity and then by
// address, and returns a copy with the claim applied, for PutUser. If nobody
// matches, was is nil and u is new. The extra reads share its first round trip.
func Resolve(ctx context.Context, s store.Space, c Claim, extra ...store.Read) (was, u *User, err error) {
	if c.Email != "" || c.Subject == "" {
		if c.Email, err = valid.Email("email", c.Email); err != nil {
			return nil, nil, err
		}
	}
	var known, asAddress, holder *pointer
	extra = append(extra, identities.Into(c.key(), &known), emails.Into(c.Email, &holder))
	if id := c.canonical(); id != c.Identity {
		extra = append(extra, identities.Into(id.key(), &asAddress))
	}
	if err := s.Load(ctx, extra...); err != nil {
		return nil, nil, err
	}
	known = cmp.Or(known, asAddress)
	if p := cmp.Or(known, holder); p != nil {
		if was, err = users.Get(ctx, s, p.ID); err != nil {
			return nil, nil, err
		}
	}
	if was != nil && (known == nil || !was.Is(c.Identity)) {
		was, err = c.link(was)
	} else if was != nil {
		err = c.checkReuse(ctx, s, was, holder)
	}
	if err != nil {
		return nil, nil, err
	}
	if was == nil {
		u = NewUser(c.Email, c.Source)
		u.ID = tenant.ShardID(ctx, s, u.ID)
		u.SetEmailState(c.emailState())
	} else {
		u = was.Clone()
	}
	u.resolved = true
	c.apply(u, holder == nil || holder.ID == u.ID || was == nil)
	return was, u, nil
}

// checkReuse refuses a known subject that is an address, if its own source has since given that address to another user.
// The login may then be that newcomer's, and must not open the account of the person who had the address before.
func (c Claim) checkReuse(ctx context.Context, s store.Space, known *User, holder *pointer) error {
	if holder == nil || holder.ID == known.ID || c.Address() != c.Email {
		return nil
	}
	newcomer, err := users.Get(ctx, s, holder.ID)
	if newcomer != nil && newcomer.CreatedBy == c.Source && newcomer.Subject(c.Source) == "" {
		return ErrOtherSubject
	}
	return err
}

// link returns the address's holder if the claim may be linked to it, and nil if the claim takes the address from it.
func (c Claim) link(holder *User) (*User, error) {
	subject, isConnection := holder.Subject(c.Source), c.Source.isConnection()
	switch {
	case holder.Email != c.Email, c.Email == "":
		return nil, fault.Down("the directory", nil) // The user changed between the two reads.
	case c.Unverified:
		return nil, ErrEmailUnverified
	case holder.EmailState() == EmailDisputed && subject != "" && c.Subject == "":
		return nil, ErrEmailUnverified // The user with this address may be the person being provisioned, or a stranger who typed it. Foyer cannot tell.
	case holder.EmailState() == EmailDisputed && c.Vouched:
		return nil, nil
	case c.Subject != "" && subject != "" && !holder.answersTo(c.Identity):
		return nil, ErrOtherSubject
	case isConnection && subject == "" && holder.OutdatedEmail == c.Email:
		return nil, ErrOtherSubject // An earlier provider renamed the holder, so this is whoever has the address now.
	case !isConnection && subject == "" && holder.deletedAtAddress():
		return nil, ErrDeleted // A connection's own rules decide between a leaver and a newcomer.
	case holder.CreatedBy == c.Source:
		return holder, nil
	case !c.Vouched:
		return nil, ErrEmailUnvouched
	case !holder.EmailState().Vouched():
		return nil, nil
	}
	return holder, nil
}

// Update returns a copy of a user whom the source already knows, with the claim applied.
// If the address is another user's, PutUser will refuse it.
func (c Claim) Update(was *User) *User {
	u := was.Clone()
	c.apply(u, true)
	return u
}

// MayMove reports whether the source may change the user's address. Whoever chooses an address
// can reset the password or link a login, so an organization may only if that opens nothing more.
func (c Claim) MayMove(u *User) bool {
	if c.Within != "" {
		return u.OnlyOf(c.Source, c.Within) && !u.PlatformAdmin
	}
	return u.CreatedBy == c.Source
}

// apply lets only the source that made a user change its address or name. Another fills in what is missing.
func (c Claim) apply(u *User, addressFree bool) {
	c.noteDoubt(u)
	u.acceptIdentity(c.Identity)
	own := u.CreatedBy == c.Source
	vouched := u.EmailState().Vouched()
	switch {
	case c.Email == "": // Silence takes no address away.
	case u.Email != c.Email:
		if addressFree && c.MayMove(u) && (c.speaks() || !vouched) {
			u.Email = c.Email
			u.SetEmailState(c.emailState())
		}
	case u.Ownership == OwnershipInDoubt && u.EmailState() == EmailVouched: // Or a stranger's password would sign in with a verified address.
	case addressFree && c.speaks():
		u.RaiseEmailState(c.emailState())
	case !vouched:
		u.SetEmailState(min(c.emailState(), EmailUnvouched))
	}
	set := func(field *string, v string, overwrite bool) {
		if v = valid.Clip(v, valid.MaxName); v != "" && (overwrite || *field == "") {
			*field = v
		}
	}
	set(&u.Name, c.Profile.Name, own)
	set(&u.GivenName, c.Profile.GivenName, own)
	set(&u.FamilyName, c.Profile.FamilyName, own)
	set(&u.ExternalID, c.Profile.ExternalID, own || c.Source == AccountService)
}
