package directory

import (
	"slices"
	"strings"
)

// SocialSource is one of the tenant's social providers.
func SocialSource(id string) Source { return Source("social:" + id) }

// SocialID undoes SocialSource.
func (s Source) SocialID() (id string, ok bool) { return strings.CutPrefix(string(s), "social:") }

func (id Identity) isSocial() bool {
	_, ok := id.Source.SocialID()
	return ok
}

// HasSocial reports whether the user has linked any social provider.
func (u *User) HasSocial() bool { return slices.ContainsFunc(u.Identities, Identity.isSocial) }

// dropSocial unlinks every social provider from a Clone.
func (u *User) dropSocial() { u.Identities = slices.DeleteFunc(u.Identities, Identity.isSocial) }
