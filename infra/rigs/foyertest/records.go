package foyertest

import (
	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Operator is a client with the operator's key.
func (s *Server) Operator() *Client { return s.Client().Bearer(s.Demo.OperatorKey) }

// Admin calls the admin API below a tenant's path, with that tenant's own key.
func (s *Server) Admin(t demo.Tenant, method, path string, body any) *Reply {
	s.t.Helper()
	return s.Client().Key(t.APIKey).Do(method, "/api/admin/tenants/"+t.ID+path, body)
}

// User returns the tenant's user who has the address, or nil.
func (s *Server) User(tenantID, email string) *directory.User {
	s.t.Helper()
	u, err := directory.UserByEmail(s.t.Context(), s.Space(tenantID), email)
	must.OK(s.t, err)
	return u
}

// EditUser changes a user behind the routes.
func (s *Server) EditUser(tenantID, email string, edit func(*directory.User)) {
	s.t.Helper()
	_, err := directory.UpdateUser(s.t.Context(), s.Space(tenantID), s.User(tenantID, email).ID, func(_ *store.Tx, u *directory.User) error {
		edit(u)
		return nil
	})
	must.OK(s.t, err)
}

// AddOrganization makes one behind the routes.
func (s *Server) AddOrganization(tenantID string, draft directory.Organization) *directory.Organization {
	s.t.Helper()
	o, err := directory.CreateOrganization(s.t.Context(), s.Space(tenantID), draft)
	must.OK(s.t, err)
	return o
}

// Mail delivers what is due, and returns all that has been sent, newest first.
func (s *Server) Mail() []mail.Message {
	s.t.Helper()
	s.Deliver()
	return s.Mailbox.Messages()
}

// MailTo is the newest of Mail that went to the address. It fails the test if there is none.
func (s *Server) MailTo(address string) mail.Message {
	s.t.Helper()
	for _, m := range s.Mail() {
		if m.To == address {
			return m
		}
	}
	s.t.Fatalf("nothing was mailed to %s", address)
	return mail.Message{}
}

// Claims verifies an RS256 token as an application would, with the published keys alone.
func (s *Server) Claims(token string, checks ...jwt.ParserOption) jwt.MapClaims {
	s.t.Helper()
	c := s.Client()
	keys, err := keyfunc.NewJWKSetJSON([]byte(c.Get(c.Get("/.well-known/openid-configuration").Field("jwks_uri")).Text))
	must.OK(s.t, err)
	claims := jwt.MapClaims{}
	_, err = jwt.ParseWithClaims(token, claims, keys.Keyfunc, append(checks, jwt.WithValidMethods([]string{"RS256"}), jwt.WithTimeFunc(s.Clock.Now))...)
	must.OK(s.t, err)
	return claims
}
