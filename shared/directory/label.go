package directory

import "cmp"

// Label is how to show a user to people: the address or, for a user who has none, the name or the provider's subject.
// It is for display only. It is not unique, and nothing may be sent to it.
func (u *User) Label() string {
	if u.Email == "" && u.Name == "" && len(u.Identities) > 0 {
		return u.Identities[0].Subject
	}
	return cmp.Or(u.Email, u.Name, u.ID)
}

// mayLackEmail reports whether the user came from a provider, which can sign someone in by a subject alone.
func (u *User) mayLackEmail() bool {
	return u.CreatedBy.isConnection() || u.CreatedBy == Partner
}
