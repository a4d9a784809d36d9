package grant

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

const maxNonce = 1024

// Request is a client's request for a code.
type Request struct {
	Client      *client.Client
	RedirectURI string
	Scope       Scope
	Nonce       string
	// Challenge and ChallengeMethod are PKCE's (RFC 7636).
	Challenge, ChallengeMethod string
	// Resource is from Targets.Resolve. It is nil if the tokens are for none.
	Resource *resource.Resource
	// ACR is from RequestedACR.
	ACR []string
	// MaxAge means that the request has max_age.
	MaxAge bool
	// DPoPKey is dpop_jkt: the key that the token request must prove (RFC 9449, 10).
	DPoPKey string
	Protection

	// consent is the one that the request rests on, if any.
	consent *Consent
	// held is set by Recall.
	held *ticket.Ticket[Held]
}

// Check fails with client.ErrRedirect unless the redirect URI is valid for the tenant.
// Only its other errors may be sent to that URI.
func (r Request) Check(t *tenant.Tenant) error {
	if r.Client == nil || !r.Client.AllowsRedirect(t, r.RedirectURI) {
		return client.ErrRedirect
	}
	if r.Resource != nil && r.Resource.TenantID != t.ID {
		return errTarget
	}
	if r.Client.SelfRegistered() && !r.Client.Reaches(r.Resource) {
		return errNeedsTarget
	}
	return r.CheckParameters()
}

// CheckParameters is the part of Check that needs no tenant.
func (r Request) CheckParameters() error {
	if err := cmp.Or(mayUse(r.Client, client.AuthorizationCode), r.checkProtection()); err != nil {
		return err
	}
	switch {
	case len(r.Nonce) > maxNonce || !utf8.ValidString(r.Nonce):
		return invalid("nonce", "must be UTF-8 text of at most %d bytes", maxNonce)
	case r.Challenge == "" && r.Client.Public:
		return invalid("code_challenge", "is required of a public client (PKCE)")
	case r.Challenge == "" && r.Client.SelfRegistered():
		return invalid("code_challenge", "is required of a client that registered itself (PKCE)")
	case r.Challenge == "" && r.ChallengeMethod != "":
		return invalid("code_challenge", "is required with code_challenge_method")
	case r.Challenge == "":
		return nil
	case r.ChallengeMethod == "S256":
		if !isDigest(r.Challenge) {
			return invalid("code_challenge", "must be the verifier's SHA-256 in base64url, without padding")
		}
	case !r.Client.AllowPlainPKCE || (r.ChallengeMethod != "plain" && r.ChallengeMethod != ""):
		return invalid("code_challenge_method", "must be S256")
	case !isVerifier(r.Challenge):
		return invalid("code_challenge", "must be 43 to 128 letters, digits and -._~")
	}
	return nil
}

// Granted is the most that the client gets. At a resource, the user's role narrows it for each token.
func (r Request) Granted() Scope {
	if len(r.Scope.Names()) == 0 {
		return defaultScope
	}
	return r.Scope.among(userScopes(r.Client, r.Resource))
}

// Beyond is the part of Granted that is not OpenID Connect's: the resource's permissions, or the client's own scopes.
func (r Request) Beyond() Scope {
	return scopeOf(slices.DeleteFunc(r.Granted().Names(), func(name string) bool { return slices.Contains(standardScopes(), name) }))
}

// Offline reports whether the grant will outlive the browser's sign-out.
func (r Request) Offline() bool { return r.Client.OfflineAccess && r.Scope.Has(Offline) }

// verifierHash puts both methods in the form of S256.
func (r Request) verifierHash() string {
	if r.Challenge == "" || r.ChallengeMethod == "S256" {
		return r.Challenge
	}
	return secret.Hash(r.Challenge)
}

// isVerifier is RFC 7636, 4.1.
func isVerifier(v string) bool {
	return len(v) >= 43 && len(v) <= 128 && !strings.ContainsFunc(v, func(c rune) bool {
		return (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9') && !strings.ContainsRune("-._~", c)
	})
}

func invalid(field, format string, args ...any) error {
	return fault.Field(field, format, args...).WithOAuth(fault.InvalidRequest)
}
