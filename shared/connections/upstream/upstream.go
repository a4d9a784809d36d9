// Package upstream holds what the OIDC, SAML and LDAP packages below it have in
// common: the profile that a provider vouched for, and a failure that tells the
// tenant's admin what to fix. Those packages know nothing of storage.
package upstream

import (
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/outbound"
)

// Profile is what a provider says about a person, after its proof has been checked.
type Profile struct {
	// Subject is stable and unique at the provider. It is never empty.
	Subject string `json:"subject"`
	// Email is as it arrived, and empty if none did.
	Email string `json:"email,omitempty"`
	// EmailVerified is nil when the provider does not say, which is not the same as false.
	EmailVerified *bool    `json:"emailVerified,omitempty"`
	Name          string   `json:"name,omitempty"`
	Groups        []string `json:"groups,omitempty"`
	// GroupsUnknown means that the provider left the groups out, so an empty list is not "none".
	GroupsUnknown bool `json:"groupsUnknown,omitempty"`
	// Unread says why claims that the provider may have could not be read.
	Unread *Failure `json:"-"`
	// AuthTime is when the person authenticated at the provider, if it says.
	AuthTime time.Time `json:"authTime,omitzero"`
	// Attributes is everything that arrived, by the provider's names, as text. It holds no secret.
	Attributes map[string][]string `json:"attributes,omitempty"`
	// Lists names the attributes that came as JSON arrays, since Attributes cannot tell one value from a list of one.
	Lists map[string]bool `json:"-"`
}

// AttributeNames lists what arrived, in order.
func (p *Profile) AttributeNames() []string { return slices.Sorted(maps.Keys(p.Attributes)) }

// SaysUnverified reports whether the provider said email_verified: false, which is not the same as saying nothing.
func (p *Profile) SaysUnverified() bool { return p.EmailVerified != nil && !*p.EmailVerified }

// Mapping names the claim or attribute that holds each part of a Profile. An
// empty name means the protocol's usual ones.
type Mapping struct {
	Subject   string `json:"subject,omitempty"`
	Email     string `json:"email,omitempty"`
	Name      string `json:"name,omitempty"`
	FirstName string `json:"firstName,omitempty"`
	LastName  string `json:"lastName,omitempty"`
	Groups    string `json:"groups,omitempty"`
}

// Failure is a login or a set-up that did not work, explained for the tenant's
// admin. It holds no secret, and the person signing in never sees it.
type Failure struct { //nolint:errname // It is also the record that a trace stores and shows.
	// Step is what was being checked, in a word or two: "signature", "audience".
	Step     string `json:"step"`
	Expected string `json:"expected,omitempty"`
	Arrived  string `json:"arrived,omitempty"`
	// Remedy is one or more whole sentences.
	Remedy string `json:"remedy,omitempty"`
	// Unreachable means that the provider gave no usable answer, so nothing was decided about the person.
	Unreachable bool `json:"-"`
	// Cause is for errors.Is and errors.As, and is never shown.
	Cause error `json:"-"`
}

func (f *Failure) Error() string {
	text := f.Step + ": "
	if f.Expected != "" {
		text += "expected " + f.Expected + "; got "
	}
	return text + f.Arrived + ". " + f.Remedy
}

func (f *Failure) Unwrap() error { return f.Cause }

// Unreachable is the Failure of a step whose request to host got no usable reply.
func Unreachable(step, host string, err error) *Failure {
	e := outbound.Explain(host, err)
	return &Failure{Step: step, Arrived: e.Host + " " + e.Problem, Remedy: e.Remedy, Unreachable: true, Cause: err}
}

// FailureIn returns the Failure in err's chain, or nil.
func FailureIn(err error) *Failure {
	f, _ := errors.AsType[*Failure](err)
	return f
}
