package directory

import "slices"

// Imported reports whether an import made the user, who still has the address that it gave.
func (u *User) Imported() bool { return u.ImportedAs != "" && u.ImportedAs == u.Email }

// AwaitsPassword reports whether the old system's password may still become the user's.
//
// That ends once the user's sessions have been ended for any reason. A password that a reset replaced, or that the
// mailbox's owner took from a stranger, must not come back. It also ends when a provider governs the user.
func (u *User) AwaitsPassword() bool {
	governed := slices.ContainsFunc(u.Identities, func(id Identity) bool { return !id.isSocial() })
	return u.Imported() && u.PasswordHash == "" && u.Epoch == 0 && !governed
}
