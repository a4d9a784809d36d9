package client

import (
	"cmp"
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
)

// The limits of what a client says of itself.
const (
	// MaxMetadata is in bytes, for a registration and for a metadata document.
	MaxMetadata  = 16 << 10
	maxSelfName  = 100
	maxRedirects = 20
)

// Metadata is the part of RFC 7591, 2 that Foyer uses. The rest is ignored: above all no logo
// or link is taken from a stranger, and scope limits nothing, since a client may need to step up.
type Metadata struct {
	Name            string          `json:"client_name,omitempty"`
	RedirectURIs    []string        `json:"redirect_uris,omitempty"`
	GrantTypes      []string        `json:"grant_types,omitempty" doc:"Those that such a client cannot have are left out."`
	ResponseTypes   []string        `json:"response_types,omitzero"`
	AuthMethod      Method          `json:"token_endpoint_auth_method,omitempty"`
	ApplicationType string          `json:"application_type,omitempty" doc:"web or native. A web client cannot have a scheme of its own."`
	JWKSURI         string          `json:"jwks_uri,omitempty"`
	JWKS            json.RawMessage `json:"jwks,omitempty"`
	RequireDPoP     bool            `json:"dpop_bound_access_tokens,omitempty"`
	RequirePushed   bool            `json:"require_pushed_authorization_requests,omitempty"`
	RequireSigned   bool            `json:"require_signed_request_object,omitempty" doc:"Needs private_key_jwt."`
}

// client checks the metadata, and leaves in m what was accepted. keyed says that the client signs assertions.
func (m *Metadata) client(id string, keyed bool) (*Client, error) {
	c := &Client{ID: id, Self: &Self{}, Spec: Spec{Type: Mobile, Tenants: []string{AllTenants}}}
	if c.DPoP = DPoPOptional; m.RequireDPoP {
		c.DPoP = DPoPRequired
	}
	c.RequirePushed, c.RequireSigned = m.RequirePushed, m.RequireSigned // RFC 9126, 6; RFC 9101, 10.5
	if m.ApplicationType == "web" {
		c.Type = Web
	}
	if err := m.chooseGrants(); err != nil {
		return nil, badMetadata(err)
	}
	c.GrantTypes, c.OfflineAccess = m.GrantTypes, slices.Contains(m.GrantTypes, RefreshToken)
	if len(m.RedirectURIs) == 0 && c.MayUse(AuthorizationCode) {
		return nil, fault.Field("redirect_uris", "is required").WithOAuth(fault.InvalidRedirectURI)
	}
	if err := valid.List("redirect_uris", &m.RedirectURIs, maxRedirects, valid.Unchanged(c.checkRedirect)); err != nil {
		return nil, fault.From(err).WithOAuth(fault.InvalidRedirectURI)
	}
	if err := cmp.Or(m.checkName(), m.checkKeys(c, keyed), m.checkType()); err != nil {
		return nil, badMetadata(err)
	}
	c.Name, c.RedirectURIs = m.Name, m.RedirectURIs
	return c, nil
}

func badMetadata(err error) error { return fault.From(err).WithOAuth(fault.InvalidClientMetadata) }

// chooseGrants passes over the grants that Foyer does not give such a client, since one document serves many servers.
func (m *Metadata) chooseGrants() error {
	asked := m.GrantTypes
	if len(asked) == 0 {
		asked = []string{AuthorizationCode}
	}
	m.GrantTypes = slices.DeleteFunc([]string{AuthorizationCode, RefreshToken, JWTBearer}, func(name string) bool { return !slices.Contains(asked, name) })
	switch {
	case slices.Contains(m.GrantTypes, AuthorizationCode) && len(m.ResponseTypes) > 0 && !slices.Contains(m.ResponseTypes, "code"):
		return fault.Field("response_types", "must hold code")
	case slices.Contains(m.GrantTypes, AuthorizationCode):
		m.ResponseTypes = []string{"code"}
	case slices.Contains(m.GrantTypes, JWTBearer):
		m.ResponseTypes = []string{} // Left out, it would stand for code (RFC 7591, 2).
	default:
		return fault.Field("grant_types", "must hold %s or %s", AuthorizationCode, JWTBearer)
	}
	return nil
}

// checkName drops invisible characters, with which a name could reorder the sentence that it is shown in.
func (m *Metadata) checkName() (err error) {
	m.Name = strings.Map(func(c rune) rune {
		if unicode.Is(unicode.Cf, c) {
			return -1
		}
		return c
	}, m.Name)
	if m.Name, err = valid.Text("client_name", m.Name, maxSelfName); m.Name == "" && len(m.RedirectURIs) > 0 {
		to, _ := url.Parse(m.RedirectURIs[0]) // It has been checked.
		m.Name = valid.Clip(cmp.Or(to.Hostname(), to.Scheme), maxSelfName)
	}
	if m.Name == "" && err == nil {
		return fault.Field("client_name", "is required")
	}
	return err
}

func (m *Metadata) checkType() error {
	if !slices.Contains([]string{"", "web", "native"}, m.ApplicationType) {
		return fault.Field("application_type", "must be web or native")
	}
	return nil
}

// checkKeys keeps no keys for a client that does not sign assertions.
func (m *Metadata) checkKeys(c *Client, keyed bool) error {
	if string(m.JWKS) == "null" {
		m.JWKS = nil
	}
	c.JWKS, c.JWKSURI = string(m.JWKS), m.JWKSURI
	switch err := cmp.Or(checkURL("jwks_uri", &c.JWKSURI), c.checkKeys()); {
	case err != nil:
		return err
	case !keyed && m.RequireSigned:
		return fault.Field("require_signed_request_object", "needs %s, whose keys verify the signatures", PrivateKeyJWT)
	case !keyed:
		c.JWKS, c.JWKSURI, m.JWKS, m.JWKSURI = "", "", nil, ""
	case !c.HasKeys():
		return fault.Field("jwks_uri", "or jwks is required with %s", PrivateKeyJWT)
	case c.JWKSURI != "" && !strings.HasPrefix(c.JWKSURI, "https://"):
		return fault.Field("jwks_uri", "must use https")
	}
	return nil
}
