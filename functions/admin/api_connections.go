package admin

import (
	"time"

	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/connection/probe"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/connections/upstream/samlmeta"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/manage/connectionprobe"
)

func connectionOperations() []operation {
	const scope, withMetadata = apikey.Connections, 2 * samlmeta.MaxBytes
	return []operation{
		tenantOp("GET /connections", scope, "List connections", func(c call, in *paging) (list[connection.View], error) {
			page, err := manage.ListConnections(c, c.actor, in.page())
			return listOf(page, c.viewConnection), err
		}),
		tenantOp("POST /connections", scope, "Create a connection", func(c call, in *struct{ Body connection.Input }) (connection.View, error) {
			return viewed(c.viewConnection)(manage.CreateConnection(c, c.actor, in.Body))
		}).created().maxBody(withMetadata),
		tenantOp("GET /connections/{id}", scope, "Get a connection", func(c call, in *byID) (connection.View, error) {
			return viewed(c.viewConnection)(manage.GetConnection(c, c.actor, in.ID))
		}),
		tenantOp("PATCH /connections/{id}", scope, "Change a connection", func(c call, in *withBody[connection.Input]) (connection.View, error) {
			return viewed(c.viewConnection)(manage.UpdateConnection(c, c.actor, in.ID, in.Body))
		}).maxBody(withMetadata),
		tenantOp("DELETE /connections/{id}", scope, "Delete a connection", func(c call, in *byID) (none, error) {
			return none{}, manage.DeleteConnection(c, c.actor, in.ID)
		}),
		tenantOp("POST /connections/{id}/test", scope, "Test a connection against its provider", testConnection),

		tenantOp("GET /domains", scope, "List domains", func(c call, in *paging) (list[domainView], error) {
			page, err := manage.ListDomains(c, c.actor, in.page())
			return listOf(page, viewDomain), err
		}),
		tenantOp("POST /domains", scope, "Claim a domain, and get its DNS record", func(c call, in *struct{ Body domainInput }) (domainView, error) {
			return viewed(viewDomain)(manage.ClaimDomain(c, c.actor, in.Body.Domain, in.Body.OrganizationID))
		}).created(),
		tenantOp("POST /domains/{id}/verify", scope, "Look for a domain's DNS record", func(c call, in *byDomain) (domainView, error) {
			return viewed(viewDomain)(manage.VerifyDomain(c, c.actor, in.Domain, in.OrganizationID))
		}),
		tenantOp("DELETE /domains/{id}", scope, "Remove a domain's claim and proof", func(c call, in *byDomain) (none, error) {
			return none{}, manage.DeleteDomain(c, c.actor, in.Domain, in.OrganizationID)
		}),

		tenantOp("GET /traces", scope, "List recent attempts to sign in, newest first", listTraces),
		tenantOp("GET /traces/{id}", scope, "Get an attempt to sign in by its reference", func(c call, in *byID) (*signinlog.Trace, error) {
			return manage.GetTrace(c, c.actor, in.ID)
		}),
	}
}

func (c call) viewConnection(of *connection.Connection) connection.View {
	return of.View(c.env, c.actor.TenantID())
}

func testConnection(c call, in *byID) (probe.Result, error) {
	return connectionprobe.Test(c, c.actor, in.ID)
}

type domainInput struct {
	Domain         string `json:"domain" example:"example.com"`
	OrganizationID string `json:"organizationId,omitempty" doc:"Leave it out for the tenant's own claim."`
}

type byDomain struct {
	Domain         string `path:"id" doc:"The domain's name."`
	OrganizationID string `query:"organizationId"`
}

type domainView struct {
	Domain         string    `json:"domain"`
	OrganizationID string    `json:"organizationId,omitempty"`
	Verified       bool      `json:"verified"`
	RecordName     string    `json:"recordName" doc:"Where the TXT record goes."`
	RecordValue    string    `json:"recordValue"`
	CreatedAt      time.Time `json:"createdAt"`
	VerifiedAt     time.Time `json:"verifiedAt,omitzero"`
	LostAt         time.Time `json:"lostAt,omitzero" doc:"Since when the record has been missing. The domain stays verified."`
}

func viewDomain(d *domain.Domain) domainView {
	return domainView{d.Name, d.OrganizationID, d.Verified(), d.RecordName(), d.RecordValue(), d.CreatedAt, d.VerifiedAt, d.LostAt}
}

type traceSearch struct {
	ConnectionID string `query:"connectionId"`
	Email        string `query:"email"`
	Outcome      string `query:"outcome" enum:"failed"`
	paging
}

func listTraces(c call, in *traceSearch) (list[*signinlog.Trace], error) {
	page, err := manage.ListTraces(c, c.actor, signinlog.Filter{ConnectionID: in.ConnectionID, Email: in.Email, FailedOnly: in.Outcome == "failed"}, in.page())
	return list[*signinlog.Trace]{Items: page.Items, NextCursor: page.Next}, err
}
