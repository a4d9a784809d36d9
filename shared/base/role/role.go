// Package role is the one role vocabulary, and each API's spelling of it.
package role

import (
	"slices"
	"strings"
)

// The roles that every tenant has. A tenant can add its own.
const (
	Owner        = "owner"
	Admin        = "admin"
	BillingAdmin = "billing_admin"
	Member       = "member"
)

// Builtin lists those roles, the strongest first.
func Builtin() []string { return []string{Owner, Admin, BillingAdmin, Member} }

// Administers reports whether the role makes its holder an admin of the organization. An owner is one.
func Administers(name string) bool { return name == Owner || name == Admin }

// Parse reads a role in any API's spelling. own is the tenant's own roles.
func Parse(v string, own []string) (string, bool) {
	v = strings.ToLower(strings.TrimSpace(v))
	if name := strings.TrimPrefix(v, "org_"); slices.Contains(Builtin(), name) {
		return name, true
	}
	if v == "user" {
		return Member, true
	}
	return v, slices.Contains(own, v)
}

// Partner is the partner API's spelling: OWNER, ADMIN, BILLING_ADMIN, USER.
func Partner(name string) string {
	if name == Member {
		return "USER"
	}
	return strings.ToUpper(name)
}

// FromPartner reads the partner API's spelling, or one of the tenant's own roles as the tenant wrote it.
func FromPartner(v string, own []string) (string, bool) {
	name, ok := Parse(v, own)
	return name, ok && (Partner(name) == v || slices.Contains(own, v))
}

// Launcher is the launcher's spelling: org_owner, org_admin, org_member.
func Launcher(name string) string { return "org_" + name }

// Strongest picks one of several roles. A tenant's own roles come between billing_admin and member.
func Strongest(names []string) string {
	for _, name := range []string{Owner, Admin, BillingAdmin} {
		if slices.Contains(names, name) {
			return name
		}
	}
	if i := slices.IndexFunc(names, func(name string) bool { return name != Member }); i >= 0 {
		return names[i]
	}
	return Member
}
