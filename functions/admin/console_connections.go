package admin

import (
	"io"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim/scimtoken"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/manage/connectionprobe"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// maxConnectionForm has room for SAML metadata.
const maxConnectionForm = 2 << 20

func connectionScreens() []screen {
	return []screen{
		{path: inTenant + "/connections", template: "connections", maxBody: maxConnectionForm, show: showConnections, actions: actions{
			"create": {run: addConnection, done: "Connection created."},
		}},
		{path: inTenant + "/connections/{id}", template: "connection", maxBody: maxConnectionForm, show: showConnection, actions: actions{
			"save": {
				run:  func(v *visit) error { return v.saveConnection(v.id()) },
				done: "Connection saved.", confirm: "Disable the connection %s?",
				confirmIf:   func(v *visit) bool { return v.text("status") == "inactive" },
				consequence: "Nobody can sign in through it until you enable it again.",
			},
			"test":   {run: probeConnection},
			"issue":  {run: issueDirectoryToken, done: "SCIM token created."},
			"revoke": revokeAction(func(v *visit, key string) error { return manage.RevokeSCIMToken(v, v.actor, v.id(), key) }),
			"delete": {
				run:  deleting(manage.DeleteConnection, "/connections"),
				done: "Connection deleted.", confirm: "Delete the connection %s?",
				consequence: "Nobody can sign in through it again, and its SCIM tokens and resources go. Its users, and the sessions that they have, stay.",
			},
		}},
	}
}

type connectionList struct {
	store.Page[connection.Connection]
	Organizations map[string]string
	// Blank fills the form of a new connection.
	Blank connection.View
}

func showConnections(v *visit) (any, error) {
	v.listing("Connections", "The identity providers that this tenant's users sign in with.", "New connection")
	found, err := manage.ListConnections(v, v.actor, v.rows())
	if err != nil {
		return nil, err
	}
	var owners []string
	for _, c := range found.Items {
		owners = append(owners, c.OrganizationID)
	}
	names, err := v.organizationNames(owners)
	return connectionList{found, names, connection.View{Protocol: tenant.Door(v.Query("new")), JITProvisioning: true}}, err
}

func addConnection(v *visit) error {
	in, err := v.connectionInput()
	if err != nil {
		return err
	}
	in.Protocol, in.OrganizationID = v.given("protocol"), v.given("organizationId")
	c, err := manage.CreateConnection(v, v.actor, in)
	if err == nil {
		v.next = v.Base + "/connections/" + c.ID
	}
	return err
}

type connectionDetail struct {
	connection.View
	Organization string
	Traces       traceList
	Tokens       store.Page[apikey.Key]
}

func showConnection(v *visit) (any, error) {
	c, err := manage.GetConnection(v, v.actor, v.id())
	if err != nil {
		return nil, err
	}
	v.detail(c.Name, "Connections", "/connections")
	names, err := v.organizationNames([]string{c.OrganizationID})
	if err != nil {
		return nil, err
	}
	d := connectionDetail{View: c.View(v.env, v.Tenant.ID), Organization: names[c.OrganizationID]}
	d.DefaultRole = c.DefaultRole // Show the stored value, so that the form can tell "default" from a role that was chosen.
	if d.Tokens, err = manage.ListSCIMTokens(v, v.actor, c.ID, v.rows()); err != nil {
		return nil, err
	}
	d.Traces, err = v.traces(signinlog.Filter{ConnectionID: c.ID}, store.Range{Limit: 5})
	return d, err
}

func (v *visit) saveConnection(id string) error {
	in, err := v.connectionInput()
	if err != nil {
		return err
	}
	return failed(manage.UpdateConnection(v, v.actor, id, in))
}

func probeConnection(v *visit) (err error) {
	v.Outcome, err = connectionprobe.Test(v, v.actor, v.id())
	return err
}

func issueDirectoryToken(v *visit) error {
	_, secret, err := manage.IssueSCIMToken(v, v.actor, v.id(), "SCIM token")
	v.reveal("SCIM base URL", scimtoken.BaseURL(v.Issuer()))
	v.reveal("Bearer token", secret)
	return err
}

// connectionInput reads whichever of a connection's forms was posted, and leaves the other forms' fields as they are.
func (v *visit) connectionInput() (connection.Input, error) {
	in := connection.Input{
		Name: v.given("name"), Status: v.given("status"), Domains: v.givenWords("domains"), Enforce: v.box("enforce"),
		JITProvisioning: v.box("jitProvisioning"), EmailOptional: v.box("emailOptional"), DefaultRole: v.given("defaultRole"),
		GroupAttribute: v.given("groupAttribute"), GroupSeparator: v.given("groupSeparator"), RoleClaimName: v.given("roleClaimName"), RoleMatch: v.given("roleMatch"),
		OrgClaimName: v.given("orgClaimName"), MembershipsClaimName: v.given("membershipsClaimName"),
		OIDCInput: connection.OIDCInput{
			IssuerURL: v.given("issuerUrl"), ClientID: v.given("clientId"), ClientSecret: v.given("clientSecret"),
			TokenEndpointAuthMethod: v.given("tokenEndpointAuthMethod"), Scopes: v.givenWords("scopes"), AllowMissingNonce: v.box("allowMissingNonce"),
			TrustUnverifiedEmail: v.box("trustUnverifiedEmail"), AcceptIDJAG: v.box("acceptIdJag"), IDJAGTenant: v.given("idJagTenant"),
		},
		SAMLInput: connection.SAMLInput{
			MetadataURL: v.given("metadataUrl"), MetadataXML: v.given("metadataXml"),
			IdPEntityID: v.given("idpEntityId"), IdPSSOURL: v.given("idpSsoUrl"), IdPCertificate: v.given("idpCertificate"),
			EntityID: v.given("entityId"), FormerACSURL: v.given("formerAcsUrl"), NameIDFormat: v.given("nameIdFormat"),
			SignRequests: v.box("signRequests"), AllowSHA1: v.box("allowSha1"), AllowIdPInitiated: v.box("allowIdpInitiated"),
			SingleLogout: v.box("singleLogout"), IdPSLOURL: v.given("idpSloUrl"), UseSessionLimit: v.box("useSessionLimit"),
		},
		LDAPInput: connection.LDAPInput{
			LDAPURL: v.given("ldapUrl"), BindDN: v.given("ldapBindDn"), BindPassword: new(v.r.PostForm.Get("ldapBindPassword")),
			SearchBase: v.given("ldapSearchBase"), SearchFilter: v.given("ldapSearchFilter"),
			GroupSearchBase: v.given("ldapGroupSearchBase"), GroupSearchFilter: v.given("ldapGroupSearchFilter"),
			NestedGroups: v.box("ldapNestedGroups"), CACertificate: v.given("ldapCaCertificate"),
		},
	}
	if file, _, err := v.r.FormFile("metadataFile"); err == nil {
		defer file.Close()
		metadata, err := io.ReadAll(file)
		if err != nil {
			return in, fault.Field("metadataFile", "could not be read").WithCause(err)
		}
		in.MetadataXML = new(string(metadata))
	}
	if !v.r.PostForm.Has("roleMappings") {
		return in, nil
	}
	in.AttributeMapping = map[string]string{}
	for _, name := range []string{"subject", "email", "name", "firstName", "lastName"} {
		in.AttributeMapping[name] = v.text("attributeMapping." + name)
	}
	var err error
	in.RoleMappings, err = v.pairs("roleMappings")
	return in, err
}

// given is text, but nil for a field that the form does not have.
func (v *visit) given(name string) *string {
	if !v.r.PostForm.Has(name) {
		return nil
	}
	return new(v.text(name))
}

func (v *visit) givenWords(name string) *[]string {
	if !v.r.PostForm.Has(name) {
		return nil
	}
	return new(v.words(name))
}

// box is flag, but nil for a checkbox that the form does not have.
func (v *visit) box(name string) *bool {
	if !slices.Contains(v.ticked("boxes"), name) {
		return nil
	}
	return new(v.flag(name))
}

// Posted reports whether the form that was refused had something in a field.
func (v *visit) Posted(name string) bool { return v.text(name) != "" }
