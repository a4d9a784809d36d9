package directory

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// MaxSubject is four times what OpenID Connect and SAML allow, in bytes.
const MaxSubject = 1024

// Address returns the subject as an address, or "" if it is not one. Many providers
// name a person by address, and do not keep to one case. The partner's subjects are always opaque.
func (id Identity) Address() string {
	if !id.Source.isConnection() {
		return ""
	}
	address, err := valid.Email("subject", id.Subject)
	if err != nil || address != valid.Lower(id.Subject) {
		return ""
	}
	return address
}

// canonical is the spelling in which a new identity is stored. An older one may be stored as it arrived.
func (id Identity) canonical() Identity {
	if address := id.Address(); address != "" {
		id.Subject = address
	}
	return id
}

// Identity is the source's identity for the user. Its Subject is empty if there is none.
func (u *User) Identity(source Source) Identity { return Identity{source, u.Subject(source)} }

// Is reports whether the source knows the user by this subject.
func (u *User) Is(id Identity) bool {
	return id.Subject != "" && u.Identity(id.Source).canonical() == id.canonical()
}

// SetIdentity gives the user another subject at one source. An empty subject leaves the user with none.
func (u *User) SetIdentity(id Identity) {
	u.Identities = withIdentity(u.Identities, id)
	u.ExpectIdentity(Identity{Source: id.Source})
}

// ExpectIdentity lets a login that has the user's address bring this subject in place of the present one.
// An empty subject withdraws that.
func (u *User) ExpectIdentity(id Identity) {
	u.ExpectedIdentities = withIdentity(u.ExpectedIdentities, id)
}

// withIdentity returns a copy of list in which id is the only identity from its source.
func withIdentity(list []Identity, id Identity) (changed []Identity) {
	for _, other := range list {
		if other.Source != id.Source {
			changed = append(changed, other)
		}
	}
	if id.Subject != "" {
		changed = append(changed, id.canonical())
	}
	return changed
}

// answersTo reports whether the user has this identity, or is expected to arrive with it.
func (u *User) answersTo(id Identity) bool {
	return u.Is(id) || slices.Contains(u.ExpectedIdentities, id.canonical())
}

// acceptIdentity stores the subject that a login brought, if it is the first, an expected one, or another spelling of the present one.
func (u *User) acceptIdentity(id Identity) {
	had := u.Subject(id.Source)
	if id.Subject == "" || had == id.Subject || had == id.canonical().Subject {
		return
	}
	if had == "" || u.answersTo(id) {
		u.SetIdentity(id)
	}
}

// Relink gives a user a subject at a source, in place of any other. It ends the sessions of a user who had another.
// The caller checks that the source exists.
func Relink(ctx context.Context, s store.Space, userID string, id Identity, allow func(*User) error) (u *User, err error) {
	if id.Subject, err = valid.Required("subject", id.Subject, MaxSubject); err != nil {
		return nil, err
	}
	if len(id.Subject) > MaxSubject {
		return nil, fault.Field("subject", "must be at most %d bytes", MaxSubject)
	}
	return UpdateUser(ctx, s, userID, func(_ *store.Tx, u *User) error {
		if err := allow(u); err != nil || u.Is(id) {
			return err
		}
		holder, err := UserByIdentity(ctx, s, id)
		if err != nil {
			return err
		}
		if holder != nil {
			return errIdentityTaken
		}
		if u.Subject(id.Source) != "" {
			u.EndSessions("identity_unlinked")
		}
		u.SetIdentity(id)
		return nil
	})
}
