package isolation_test

import (
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/web"
)

// rule says who may call some routes. It is stated here a second time, apart
// from the route table, so that no route is opened by one slip.
type rule struct {
	// routes is methods or *, and a path. A path that ends in /... covers all below it too.
	routes string
	access web.Access
	scope  string
	// also lists the credentials that are taken beside the one that access names.
	also []kind
	// send adds to what commonFields gives a request. A nil value leaves a field out.
	send fields
	// refusal is in the reply, or its Location, of a route that refuses without an error.
	refusal string
	// stores lists the kinds of item that an open route may write for someone with no credential.
	stores []string
	// document marks a large reply that reads nothing of the request, and is asked for once.
	document bool
}

const (
	admin = "/api/admin/tenants/{tenant}"
	saml  = "/api/auth/sso/saml"
)

var (
	authorization = fields{"client_id": "{clients}", "redirect_uri": callback, "response_type": "code", "scope": "openid", "session": "{browserSession}"}
	scimUser      = fields{"schemas": []string{"urn:ietf:params:scim:schemas:core:2.0:User"}, "userName": "new@{tenant}.example"}
	scimGroup     = fields{"schemas": []string{"urn:ietf:params:scim:schemas:core:2.0:Group"}, "displayName": "New", "members": []fields{{"value": "{Users}"}}}
	scimPatch     = fields{"Operations": []fields{{"op": "replace", "path": "displayName", "value": "New"}}}
	resetLink     = []string{"mail", "ticket-password", "password-links", "ticket-holder"}
)

// rules are tried in order. A route that is open to all must be named in full.
var rules = []rule{
	{routes: "OPTIONS /...", access: web.Public},
	{routes: "GET /", access: web.Public},
	{routes: "GET /health", access: web.Public},
	{routes: "GET /ready", access: web.Public},
	{routes: "GET /api/docs", access: web.Public, document: true},
	{routes: "GET /api/openapi.json", access: web.Public, document: true},
	{routes: "GET /.well-known/openid-configuration", access: web.Public},
	{routes: "GET /.well-known/oauth-authorization-server", access: web.Public},
	{routes: "GET /.well-known/jwks.json", access: web.Public},
	{routes: "GET /api/.well-known/portal-sso/{slug}/jwks.json", access: web.Public},

	// The partner API.
	{routes: "POST /api/v1/portal-sso/provision", access: web.APIKey, scope: apikey.Provision, send: fields{"role": "USER"}},
	{routes: "POST /api/v1/portal-sso/...", access: web.APIKey, scope: apikey.Mint, send: fields{"sub": "known", "email": "known@example.com"}},
	{routes: "GET /api/auth/sso/handoff/redeem", access: web.Proof, also: []kind{handoffRef}},

	// OAuth.
	{routes: "GET,POST /authorize", access: web.Public, send: authorization},
	{routes: "GET,POST /logout", access: web.Public, also: []kind{idToken}},
	{routes: "POST /oauth/consent", access: web.Browser, send: authorization.with("decision", "allow").with("shown", "{customerId}"), refusal: "/authorize?"},
	{routes: "POST /oauth/organization", access: web.Browser, send: authorization.with("choice", "{organizations}"), refusal: "/authorize?"},
	{routes: "POST /oauth/sign-out", access: web.Browser, refusal: "signed out"},
	{routes: "POST /token", access: web.Client, send: fields{"resource": nil}},
	{routes: "POST /par", access: web.Client, send: fields{"redirect_uri": callback, "response_type": "code", "scope": "openid"}},
	{routes: "POST /register", access: web.Public, send: fields{"redirect_uris": []string{callback}, "grant_types": nil}, stores: []string{"client"}},
	{routes: "POST /device_authorization", access: web.Client, send: fields{"resource": nil}},
	{routes: "GET /device", access: web.Browser},
	{routes: "POST /device", access: web.Browser, send: fields{"user_code": "{userCode}"}},
	{routes: "POST /device/answer", access: web.Browser, send: fields{"request": "{deviceRequest}", "decision": "allow", "mine": "true", "organization": "{customerId}"}},
	{routes: "POST /revoke", access: web.Client, send: fields{"token": "{refreshToken}"}},
	{routes: "POST /introspect", access: web.Client, send: fields{"token": "{refreshToken}"}},
	{routes: "* /userinfo", access: web.AccessToken},

	// The login pages and the login API.
	{routes: "GET /auth/login", access: web.Public, stores: []string{"ticket-passkey"}},
	{routes: "POST /auth/login", access: web.Proof},
	{routes: "POST /auth/passkey/challenge", access: web.Public, stores: []string{"ticket-passkey"}},
	{routes: "POST /auth/passkey", access: web.Proof},
	{routes: "GET,POST /auth/verify", access: web.Proof},
	{routes: "GET,POST /auth/step-up", access: web.Browser, send: fields{"code": "{recoveryCode}"}},
	{routes: "POST /auth/enrol", access: web.Proof},
	{routes: "GET,POST /auth/signup", access: web.Public, stores: signUpCode},
	{routes: "GET,POST /auth/signup/confirm", access: web.Proof, also: []kind{signUpLink}},
	{routes: "GET,POST /auth/signup/finish", access: web.Proof},
	{routes: "GET,POST /auth/invitation", access: web.Proof, also: []kind{invitationLink}},
	{routes: "GET /auth/arrive", access: web.Browser},
	{routes: "GET,POST /auth/join", access: web.Browser, send: fields{"organization": "{joinable}"}},
	{routes: "GET,POST /auth/email", access: web.Public, stores: mailedCode},
	{routes: "GET,POST /auth/email/code", access: web.Proof, also: []kind{signInLink}},
	{routes: "GET /auth/social/start", access: web.Public, send: fields{"provider": "{social}"}, stores: []string{"ticket-social"}},
	{routes: "GET /auth/social/{tenant}/{slug}/callback", access: web.Proof},
	{routes: "GET,POST /auth/social/code", access: web.Proof},
	{routes: "POST /account/social/link", access: web.Browser, send: fields{"provider": "{social}"}},
	{routes: "POST /account/social/unlink", access: web.Browser, send: fields{"id": "{social-providers}"}},
	{routes: "GET,POST /auth/forgot", access: web.Public, stores: resetLink},
	{routes: "GET,POST /auth/reset", access: web.Proof, also: []kind{passwordLink}},
	{routes: "POST /account/organization", access: web.Browser, send: fields{"id": "{organizations}"}},
	{routes: "POST /account/sessions/end", access: web.Browser, send: fields{"id": "{sessions}"}},
	{routes: "POST /account/password", access: web.Browser, send: fields{"current": "{password}", "password": newPassword}},
	{routes: "POST /account/authenticator", access: web.Browser, send: fields{"key": appKey, "code": "{appCode}"}},
	{routes: "POST /account/factors/remove", access: web.Browser, send: fields{"id": "app"}},
	{routes: "* /account/...", access: web.Browser},
	{routes: "POST /api/auth/login", access: web.Proof, send: fields{"password": nil}},
	{routes: "POST /api/auth/refresh", access: web.Proof},
	{routes: "POST /api/auth/reset-password", access: web.Public, also: []kind{passwordLink}, stores: resetLink},
	{routes: "GET /api/auth/tenant-branding", access: web.Public},
	{routes: "GET /api/auth/logout", access: web.Public},
	{routes: "POST /api/auth/token", access: web.Client},
	{routes: "* /api/auth/validate", access: web.AccessToken, refusal: ":false"},
	{routes: "POST /api/auth/logout", access: web.AccessToken},
	{routes: "POST /api/auth/change-password", access: web.AccessToken, send: fields{"currentPassword": "{password}"}},
	{routes: "POST /api/b2b/addresses", access: web.AccessToken, also: []kind{tenantKey}, scope: apikey.DirectoryRead},

	{routes: "GET,POST /auth/impersonate", access: web.Proof, also: []kind{impersonationLink}},

	// The customer's portal. organization_test.go also calls it as a member, and as another organization's admin.
	{routes: "* /organization/...", access: web.Browser},
	{routes: "POST /api/organization/sso/setup", access: web.AccessToken, send: fields{"purpose": "test", "connectionId": "{own-connections}"}},
	{routes: "POST /api/organization/client-requests/...", access: web.AccessToken, send: fields{"clientId": "{wanted-at-home}"}},
	{routes: "POST /api/organization/api-keys", access: web.AccessToken, send: fields{"resource": nil, "userId": nil, "scopes": []string{"sync"}}},
	{routes: "POST /api/organization/personal-keys", access: web.AccessToken, send: fields{"resource": nil, "userId": nil, "scopes": []string{"sync"}}},
	{routes: "POST /api/organization/service-clients", access: web.AccessToken, send: fields{"resource": nil, "userId": nil, "scopes": []string{"sync"}}},
	{routes: "PUT /api/organization/member-keys", access: web.AccessToken, send: fields{"allowed": true}},
	{routes: "* /api/organization/...", access: web.AccessToken, send: fields{"mode": "open"}},

	// Connections.
	{routes: "GET /api/auth/sso/start", access: web.Public, send: fields{"connection_id": "{connections}"}, stores: []string{"ticket-sso"}},
	{routes: "GET /api/auth/sso/oidc/start", access: web.Public, send: fields{"connection_id": "{connections}"}, stores: []string{"ticket-sso"}},
	{routes: "GET /api/auth/sso/oidc/callback", access: web.Proof},
	{routes: "GET /api/auth/sso/oidc/callback/{id}", access: web.Proof},
	{routes: "GET " + saml + "/send", access: web.Proof},
	{routes: "GET " + saml + "/finish", access: web.Proof},
	{routes: "GET " + saml + "/logout", access: web.Proof},
	{routes: "* " + saml + "/{tenant}/{id}/slo", access: web.Proof},
	{routes: "POST " + saml + "/{tenant}/{id}/acs", access: web.Proof},
	{routes: "GET " + saml + "/{tenant}/{id}/metadata", access: web.Public},
	{routes: "POST /api/auth/sso/ldap", access: web.Proof, send: fields{"connection_id": "{ldap}"}},
	{routes: "POST /sso/callback/ldap", access: web.APIKey, scope: apikey.Connections, send: fields{"connectionId": "{ldap}", "username": "lee", "password": ldapPassword}},
	{routes: "POST /sso/callback/saml", access: web.APIKey, scope: apikey.Connections, send: fields{"samlResponse": "{samlResponse}", "relayState": "{relayState}", "connectionId": nil}},
	{routes: "* /sso/...", access: web.APIKey, scope: apikey.Connections, send: fields{"code": "unknown", "state": "{upstreamState}"}},
	{routes: "POST /v1/sso/connections", access: web.APIKey, scope: apikey.Connections, send: newConnection},
	{routes: "* /v1/sso/...", access: web.APIKey, scope: apikey.Connections, send: fields{"organizationId": nil}},
	{routes: "* /setup/...", access: web.SetupLink},

	// SCIM.
	{routes: "PATCH /scim/v2/...", access: web.SCIM, send: scimPatch},
	{routes: "POST,PUT /scim/v2/Users/...", access: web.SCIM, send: scimUser},
	{routes: "POST,PUT /scim/v2/Groups/...", access: web.SCIM, send: scimGroup},
	{routes: "* /scim/v2/...", access: web.SCIM},

	// The launcher and its products.
	{routes: "POST /launcher/switch", access: web.Browser, send: fields{"organization": "{organizations}"}, refusal: "/launcher"},
	{routes: "* /launcher/...", access: web.Browser},
	{routes: "GET /api/v1/internal/verify-app-token", access: web.Product, send: fields{"token": "{appToken}"}},
	{routes: "* /api/v1/internal/...", access: web.Product},
	{routes: "* /v1/quota/...", access: web.Product},
	{routes: "* /v1/workspace-records", access: web.Product, also: []kind{tenantKey}, scope: apikey.Workspace},
	{routes: "* /v1/webhook/...", access: web.Product, send: fields{"url": callback}},

	// The console. Outside a tenant it is for operators.
	{routes: "* /console", access: web.Console, also: []kind{adminCookie}},
	{routes: "POST /console/sign-out", access: web.Console, also: []kind{adminCookie}},
	{routes: "* /console/tenants/{tenant}/...", access: web.Console, also: []kind{adminCookie}},
	{routes: "* /console/...", access: web.Console},

	// The admin API. What is not named here is for operators.
	{routes: "GET " + admin, access: web.APIKey, scope: apikey.SettingsRead},
	{routes: "DELETE " + admin, access: web.Operator, send: fields{"confirm": "{tenant}"}},
	{routes: "POST " + admin + "/users/readmit", access: web.APIKey, scope: apikey.DirectoryWrite, send: fields{"email": nil, "userId": "{leaver}"}},
	{routes: "PATCH " + admin, access: web.APIKey, scope: apikey.SettingsWrite},
	{routes: "* " + admin + "/account-service", access: web.APIKey, scope: apikey.Passwords},
	{routes: "POST " + admin + "/users/{id}/impersonation", access: web.APIKey, scope: apikey.Impersonate, send: fields{"reason": "A ticket"}},
	{routes: "* " + admin + "/users/{id}/password", access: web.APIKey, scope: apikey.Passwords},
	{routes: "* " + admin + "/users/{id}/password-link", access: web.APIKey, scope: apikey.Passwords},
	{routes: "* " + admin + "/users/{id}/second-factors", access: web.APIKey, scope: apikey.Passwords},
	{routes: "GET " + admin + "/users/...", access: web.APIKey, scope: apikey.DirectoryRead},
	{routes: "* " + admin + "/users/...", access: web.APIKey, scope: apikey.DirectoryWrite},
	{routes: "GET " + admin + "/mail-templates/...", access: web.APIKey, scope: apikey.SettingsRead},
	{routes: "* " + admin + "/mail-templates/...", access: web.APIKey, scope: apikey.SettingsWrite, send: fields{"to": "new@example.com"}},
	{routes: "PUT " + admin + "/organizations/{id}/join-policy", access: web.APIKey, scope: apikey.DirectoryWrite, send: fields{"mode": "open"}},
	{routes: "GET " + admin + "/organizations/...", access: web.APIKey, scope: apikey.DirectoryRead},
	{routes: "* " + admin + "/organizations/{id}/roles/{role}", access: web.APIKey, scope: apikey.Clients},
	{routes: "POST " + admin + "/organizations/{id}/client-requests/...", access: web.APIKey, scope: apikey.DirectoryWrite, send: fields{"clientId": "{wanted}"}},
	{routes: "* " + admin + "/organizations/...", access: web.APIKey, scope: apikey.DirectoryWrite},
	{routes: "GET " + admin + "/customer-groups/...", access: web.APIKey, scope: apikey.DirectoryRead},
	{routes: "* " + admin + "/customer-groups/...", access: web.APIKey, scope: apikey.DirectoryWrite},
	{routes: "GET " + admin + "/sessions/...", access: web.APIKey, scope: apikey.DirectoryRead},
	{routes: "* " + admin + "/sessions/...", access: web.APIKey, scope: apikey.DirectoryWrite},
	{routes: "* " + admin + "/password-migration", access: web.APIKey, scope: apikey.Passwords, send: fields{"kind": "oidc", "url": callback, "clientId": "old"}},
	{routes: "* " + admin + "/login-hook", access: web.APIKey, scope: apikey.Clients, send: fields{"url": callback}},
	{routes: "POST " + admin + "/api-keys", access: web.APIKey, scope: apikey.Keys, send: fields{"organizationId": nil, "userId": nil, "resource": nil}},
	{routes: "* " + admin + "/api-keys/...", access: web.APIKey, scope: apikey.Keys},
	{routes: "* " + admin + "/signing-keys/...", access: web.APIKey, scope: apikey.Keys},
	{routes: "* " + admin + "/oauth/clients/...", access: web.APIKey, scope: apikey.Clients},
	{routes: "POST " + admin + "/resources", access: web.APIKey, scope: apikey.Clients, send: fields{"identifier": "urn:new:{tenant}"}},
	{routes: "* " + admin + "/resources/...", access: web.APIKey, scope: apikey.Clients},
	{routes: "* " + admin + "/products/...", access: web.APIKey, scope: apikey.Clients},
	{routes: "POST " + admin + "/connections", access: web.APIKey, scope: apikey.Connections, send: newConnection},
	{routes: "* " + admin + "/connections/...", access: web.APIKey, scope: apikey.Connections, send: fields{"organizationId": nil}},
	{routes: "POST " + admin + "/social-providers", access: web.APIKey, scope: apikey.Connections, send: fields{"kind": "github", "clientId": "c", "clientSecret": "s"}},
	{routes: "* " + admin + "/social-providers/...", access: web.APIKey, scope: apikey.Connections},
	{routes: "* " + admin + "/domains/...", access: web.APIKey, scope: apikey.Connections},
	{routes: "* " + admin + "/traces/...", access: web.APIKey, scope: apikey.Connections},
	{routes: "* " + admin + "/setup-links/...", access: web.APIKey, scope: apikey.Connections},
	{routes: "* " + admin + "/webhooks/...", access: web.APIKey, scope: apikey.Webhooks},
	{routes: "GET " + admin + "/audit-events/...", access: web.APIKey, scope: apikey.Audit},
	{routes: "* /api/admin/...", access: web.Operator},
}

var newConnection = fields{"protocol": "ldap", "ldapUrl": "ldaps://localhost:1", "ldapSearchBase": "dc=example", "domains": []string{"new.example"}}

// commonFields has a value for each parameter, and each field of a body, that a
// route's Doc names. What is in braces is one of a party's ids.
var commonFields = fields{
	"tenant_id": "{tenant}", "org": "{tenant}",
	"organizationId": "{organizations}", "org_id": "{organizations}", "customerId": "{organizations}", "customer_id": "{customerNumber}",
	"memberships": []fields{{"customerId": "{organizations}", "role": "USER"}}, "groupId": "{customer-groups}",
	"userId": "{users}", "session_id": "{sessions}", "connectionId": "{connections}", "app": "{products}",
	"grant_type": "refresh_token", "refresh_token": "{refreshToken}",
	"name": "New", "email": "new@example.com", "sub": "new", "subject": "relinked", "role": "member", "password": newPassword, "number": "NEW-1",
	"domain": "{tenant}.example", "resource": "seats",
	"source_product": "{products}", "source_ref": "shared", "record_type": "note", "title": "New",
}
