package organization

import (
	"strings"

	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func auditPart() part {
	return part{
		name: tenant.PartAudit, title: page.Text("Audit log"), lead: page.Text("Sign-ins, changes and visits by support staff, the newest first."),
		show: func(v *visit) (any, error) {
			events, err := listed(v.call, listEvents)
			return auditPage{events, v.roleLabel}, err
		},
		api: []operation{listOp("GET /audit-events", "List the organization's audit events", listEvents, "type")},
	}
}

func tracesPart() part {
	return part{
		name: tenant.PartTraces, title: page.Text("Login traces"), lead: page.Text("Attempts to sign in through your provider in the last three days, and why any failed."),
		show: func(v *visit) (any, error) { return listed(v.call, listTraces) },
		api:  []operation{listOp("GET /traces", "List attempts to sign in through the organization's connections", listTraces, "failed")},
	}
}

func listEvents(c call, r store.Range) (store.Page[audit.CustomerEvent], error) {
	return manage.ListOwnEvents(c, c.actor, c.orgID, c.r.URL.Query().Get("type"), r)
}

func listTraces(c call, r store.Range) (store.Page[manage.OwnTrace], error) {
	return manage.ListOwnTraces(c, c.actor, c.orgID, c.r.URL.Query().Get("failed") == "true", r)
}

type auditPage struct {
	list[audit.CustomerEvent]
	RoleLabel func(name string) string
}

// eventLabels are by type, or else by noun. The type itself is shown beside each.
var eventLabels = map[string]string{
	"signin":                  page.Text("Signed in"),
	"membership.added":        page.Text("Member added"),
	"membership.role_changed": page.Text("Role changed"),
	"membership.ended":        page.Text("Member removed"),
	"invitation":              page.Text("Invitation"),
	"join_policy":             page.Text("Joining without an invitation"),
	"third_party":             page.Text("Third-party applications"),
	"consent":                 page.Text("Access for an application"),
	"join_request":            page.Text("Request to join"),
	"organization":            page.Text("Organization settings"),
	"domain":                  page.Text("Domain"),
	"connection":              page.Text("Single sign-on"),
	"setup_link":              page.Text("Set-up of single sign-on"),
	"scim":                    page.Text("Provisioning (SCIM)"),
	"scim.token_orphaned":     page.Text("A SCIM token should be replaced: its maker has left"),
	"api_key.created":         page.Text("API key created"),
	"api_key.revoked":         page.Text("API key revoked"),
	"member_keys.allowed":     page.Text("Members may make keys"),
	"member_keys.forbidden":   page.Text("Members may no longer make keys"),
	"client.created":          page.Text("Service client created"),
	"client.deleted":          page.Text("Service client deleted"),
	"impersonation.started":   page.Text("Support signed in as a member"),
	"impersonation.ended":     page.Text("Support's visit ended"),
}

// Label is English, for the template to translate.
func (auditPage) Label(eventType string) string {
	if label, exact := eventLabels[eventType]; exact {
		return label
	}
	noun, _, _ := strings.Cut(eventType, ".")
	return eventLabels[noun]
}
