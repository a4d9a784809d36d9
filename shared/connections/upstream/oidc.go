package upstream

import (
	"cmp"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
)

// The ways in which Foyer authenticates at a token endpoint.
const (
	SecretBasic   = "client_secret_basic"
	SecretPost    = "client_secret_post"
	PrivateKeyJWT = "private_key_jwt"
)

// GoogleIssuer signs for personal accounts as well as for those of companies.
const GoogleIssuer = "https://accounts.google.com"

const (
	wellKnown = "/.well-known/openid-configuration"
	maxScopes = 50
)

// OIDC is the stored configuration of an OpenID Connect connection, less its client secret.
type OIDC struct {
	// IssuerURL is the issuer, or the URL of its discovery document. A query is passed on to discovery.
	IssuerURL  string `json:"issuerUrl"`
	ClientID   string `json:"clientId"`
	AuthMethod string `json:"authMethod"`
	// Scopes are requested beside openid, email and profile.
	Scopes []string `json:"scopes,omitempty"`
	// RedirectURI is the application's own callback, for the logins that it manages.
	RedirectURI       string `json:"redirectUri,omitempty"`
	AllowMissingNonce bool   `json:"allowMissingNonce,omitempty"`
	// TrustUnverifiedEmail disregards email_verified: false for the addresses that the connection speaks for.
	TrustUnverifiedEmail bool `json:"trustUnverifiedEmail,omitempty"`
	// AcceptIDJAG lets the provider authorize clients for its people. IDJAGTenant is the tenant claim that it must then send, if any.
	AcceptIDJAG bool   `json:"acceptIdJag,omitempty"`
	IDJAGTenant string `json:"idJagTenant,omitempty"`
}

// Issuer is the issuer that discovery must name, give or take a final slash.
func (c *OIDC) Issuer() string {
	address, _, _ := strings.Cut(c.IssuerURL, "?")
	return strings.TrimSuffix(strings.TrimRight(address, "/"), wellKnown)
}

// DiscoveryURL is always under the issuer, so that no provider can pose as another.
func (c *OIDC) DiscoveryURL() string {
	if _, query, ok := strings.Cut(c.IssuerURL, "?"); ok {
		return c.Issuer() + wellKnown + "?" + query
	}
	return c.Issuer() + wellKnown
}

// Check validates and normalises c.
func (c *OIDC) Check() (err error) {
	c.IssuerURL = strings.TrimSpace(c.IssuerURL)
	issuer, err := valid.URL("issuerUrl", c.IssuerURL)
	if err != nil {
		return err
	}
	first, _, _ := strings.Cut(strings.TrimPrefix(valid.Lower(issuer.Path), "/"), "/")
	if strings.HasPrefix(valid.Lower(issuer.Host), "login.microsoftonline.") && (first == "common" || first == "organizations") {
		return fault.Field("issuerUrl", "would let in every Entra directory: enter https://%s/<directory ID>/v2.0", issuer.Host)
	}
	if c.ClientID, err = valid.Required("clientId", c.ClientID, maxEntityID); err != nil {
		return err
	}
	if c.IDJAGTenant, err = valid.Text("idJagTenant", c.IDJAGTenant, valid.MaxName); err != nil {
		return err
	}
	c.AuthMethod = cmp.Or(c.AuthMethod, SecretBasic)
	if !slices.Contains([]string{SecretBasic, SecretPost, PrivateKeyJWT}, c.AuthMethod) {
		return fault.Field("tokenEndpointAuthMethod", "must be %s, %s or %s", SecretBasic, SecretPost, PrivateKeyJWT)
	}
	if c.RedirectURI = strings.TrimSpace(c.RedirectURI); c.RedirectURI != "" {
		if _, err := valid.URL("redirectUri", c.RedirectURI); err != nil {
			return err
		}
	}
	c.Scopes = strings.Fields(strings.Join(c.Scopes, " "))
	unusable := func(scope string) bool { return len(scope) > valid.MaxName || !valid.IsScope(scope) }
	if len(c.Scopes) > maxScopes || slices.ContainsFunc(c.Scopes, unusable) {
		return fault.Field("scopes", "must be at most %d OAuth scopes, in ASCII and without quotes", maxScopes)
	}
	return nil
}
