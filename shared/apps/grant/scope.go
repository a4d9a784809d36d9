package grant

import (
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/resource"
)

// Scope is a set of scopes, separated by spaces.
type Scope string

// The scopes that any client may ask of a user.
const (
	OpenID  = "openid"
	Profile = "profile"
	Email   = "email"
	// Offline asks for a grant that outlives the browser's sign-out. It changes nothing unless the client may have one.
	Offline = "offline_access"
)

// defaultScope is for plain OAuth clients and the login API, which name none.
const defaultScope Scope = Profile + " " + Email

// Names lists the scopes.
func (s Scope) Names() []string { return strings.Fields(string(s)) }

// Has reports whether name is one of the scopes.
func (s Scope) Has(name string) bool { return slices.Contains(s.Names(), name) }

func (s Scope) covers(other Scope) bool {
	return !slices.ContainsFunc(other.Names(), func(name string) bool { return !s.Has(name) })
}

// among keeps those of known that s has. The rest are ignored, not refused (OpenID Connect Core, 3.1.2.1).
func (s Scope) among(known []string) Scope {
	asked := s.Names()
	var kept []string
	for _, name := range known {
		if slices.Contains(asked, name) && !slices.Contains(kept, name) {
			kept = append(kept, name)
		}
	}
	return scopeOf(kept)
}

// with adds the scopes of other that s lacks.
func (s Scope) with(other Scope) Scope {
	all := s + " " + other
	return all.among(all.Names())
}

func (s Scope) without(name string) Scope {
	return scopeOf(slices.DeleteFunc(s.Names(), func(other string) bool { return other == name }))
}

func scopeOf(names []string) Scope { return Scope(strings.Join(names, " ")) }

func standardScopes() []string { return []string{OpenID, Profile, Email, Offline} }

// userScopes lists all that the client may ask of a user, for a resource or, if that is nil, for none.
func userScopes(c *client.Client, r *resource.Resource) []string {
	if r != nil {
		return append(standardScopes(), c.PermissionsAt(r)...)
	}
	return append(standardScopes(), c.AllowedScopes()...)
}
