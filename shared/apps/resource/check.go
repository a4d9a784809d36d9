package resource

import (
	"net/url"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
)

// The limits of a tenant's resources.
const (
	MaxResources   = 200
	MaxIdentifier  = 512
	maxPermissions = 200
	maxPermission  = 128
)

// canonical gives the spellings of one identifier one form. It is false unless the identifier is
// an absolute URI with no fragment (RFC 8707, 2). MCP clients vary the case of the scheme and
// the host, and add a slash to a bare origin.
func canonical(identifier string) (string, bool) {
	if len(identifier) > MaxIdentifier || !valid.IsScope(identifier) || strings.Contains(identifier, "#") {
		return "", false
	}
	u, err := url.Parse(identifier)
	if err != nil || u.Scheme == "" || u.User != nil {
		return "", false
	}
	rest := identifier[len(u.Scheme)+1:]
	if u.Opaque != "" && u.Scheme != "http" && u.Scheme != "https" {
		return u.Scheme + ":" + rest, true
	}
	path, ok := strings.CutPrefix(rest, "//"+u.Host)
	if !ok || u.Hostname() == "" {
		return "", false
	}
	host := valid.Lower(u.Host)
	if port := u.Port(); (u.Scheme == "https" && port == "443") || (u.Scheme == "http" && port == "80") {
		host = strings.TrimSuffix(host, ":"+port)
	}
	if path == "/" {
		path = ""
	}
	return u.Scheme + "://" + host + path, true
}

// checkNew names what is wrong with the identifier of a new resource.
func (r *Resource) checkNew(issuer string) error {
	if _, ok := canonical(r.Identifier); !ok {
		return fault.Field("identifier", "must be an absolute URI of at most %d ASCII characters with no fragment, such as https://api.example.com", MaxIdentifier)
	}
	if r.Is(issuer) {
		return fault.Field("identifier", "must not be Foyer's own issuer")
	}
	return nil
}

// check normalises the Spec, or names what is wrong with it. was is the Spec as stored, if it is.
func (s *Spec) check(t *tenant.Tenant, was Spec) (err error) {
	if s.Name, err = valid.Required("name", s.Name, valid.MaxName); err != nil {
		return err
	}
	if s.Permissions, err = checkPermissions(s.Permissions); err != nil {
		return err
	}
	checked := map[string][]string{}
	for name, given := range s.RolePermissions {
		// What is already stored does not block a change: a permission that has gone leaves its roles.
		given = slices.DeleteFunc(slices.Clone(given), func(p string) bool {
			return slices.Contains(was.RolePermissions[name], p) && !slices.Contains(s.Permissions, p)
		})
		role, err := t.Role("rolePermissions", name)
		if _, stored := was.RolePermissions[name]; err != nil && stored {
			continue
		} else if err != nil {
			return err
		}
		if checked[role], err = s.subset("rolePermissions", slices.Concat(checked[role], given)); err != nil {
			return err
		}
	}
	s.RolePermissions = checked
	return nil
}

func checkPermissions(names []string) ([]string, error) {
	if len(names) > maxPermissions {
		return nil, fault.Field("permissions", "must have at most %d entries", maxPermissions)
	}
	reserved := append(apikey.PartnerScopes(), "openid", "profile", "email", "offline_access")
	var checked []string
	for _, name := range names {
		switch name = strings.TrimSpace(name); {
		case len(name) > maxPermission || !valid.IsScope(name):
			return nil, fault.Field("permissions", "must hold names of at most %d ASCII characters, with no spaces or quotes", maxPermission)
		case slices.Contains(reserved, name):
			return nil, fault.Field("permissions", "cannot hold %s, which is one of Foyer's own scopes", name)
		case !slices.Contains(checked, name):
			checked = append(checked, name)
		}
	}
	return checked, nil
}

// subset returns the names in the resource's order, or refuses one that is not its permission.
func (s *Spec) subset(field string, names []string) ([]string, error) {
	for _, name := range names {
		if !slices.Contains(s.Permissions, name) {
			return nil, fault.Field(field, "names %q, which is not a permission of %s", valid.Clip(name, maxPermission), s.Identifier)
		}
	}
	return s.Among(names), nil
}
