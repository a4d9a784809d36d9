package organization

import (
	"github.com/foyer-sso/foyer/shared/apps/approval"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func applicationsPart() part {
	return part{
		name: tenant.PartApplications, title: page.Text("Applications"),
		lead: page.Text("Which AI agents and other companies' applications may act for your members."),
		show: func(v *visit) (any, error) {
			r, err := web.Paging(v.r)
			if err != nil {
				return nil, err
			}
			return manage.ReviewThirdParties(v, v.actor, v.orgID, r)
		},
		actions: applicationActions(),
		api:     applicationOperations(),
	}
}

func applicationActions() map[string]action {
	return map[string]action{
		"mode": {
			notice:  page.Text("The policy has been saved."),
			confirm: page.Text("Change the policy of %s? Any access that it forbids ends at once, and changing back does not restore it."),
			do: func(v *visit) error {
				return failed(manage.ChangeClientPolicy(v, v.actor, v.orgID, approval.PolicyChange{Mode: new(directory.ThirdPartyMode(v.field("mode")))}))
			},
		},
		"approve": {notice: page.Text("The application has been approved."), do: func(v *visit) error {
			return failed(manage.ApproveClient(v, v.actor, v.orgID, v.field("clientId")))
		}},
		"decline": {notice: page.Text("The application has been declined."), do: func(v *visit) error {
			return manage.DeclineClientRequest(v, v.actor, v.orgID, v.field("clientId"))
		}},
		"unapprove": {
			notice:  page.Text("The approval has been removed."),
			confirm: page.Text("Remove the approval of %s? If only approved applications are allowed, it loses its access at once."),
			do: func(v *visit) error {
				return failed(manage.UnapproveClient(v, v.actor, v.orgID, v.field("clientId")))
			},
		},
		"revoke": {
			notice: page.Text("The access has been revoked."), confirm: page.Text("Revoke the access of %s? The member can allow it again."),
			do: func(v *visit) error { return manage.RevokeGrant(v, v.actor, v.orgID, v.field("id")) },
		},
	}
}

func applicationOperations() []operation {
	return []operation{
		op("GET /client-policy", "Get which third-party clients members may use", func(c call, _ none) (approval.ClientPolicy, error) {
			return manage.GetClientPolicy(c, c.actor, c.orgID)
		}),
		op("PATCH /client-policy", "Change that policy, and end the grants that it forbids", func(c call, in approval.PolicyChange) (approval.ClientPolicy, error) {
			return manage.ChangeClientPolicy(c, c.actor, c.orgID, in)
		}),
		listOp("GET /client-requests", "List the clients that members have asked to use", func(c call, r store.Range) (store.Page[approval.ClientRequest], error) {
			return manage.ListClientRequests(c, c.actor, c.orgID, r)
		}),
		op("POST /client-requests/approve", "Approve a client, whether or not anyone has asked", func(c call, in approval.ClientChoice) (approval.ClientPolicy, error) {
			return manage.ApproveClient(c, c.actor, c.orgID, in.ClientID)
		}),
		op("POST /client-requests/decline", "Decline a request for a client", func(c call, in approval.ClientChoice) (none, error) {
			return none{}, manage.DeclineClientRequest(c, c.actor, c.orgID, in.ClientID)
		}),
		listOp("GET /grants", "List what members have granted to third-party clients. The limit counts members", func(c call, r store.Range) (store.Page[grant.Granted], error) {
			return manage.ListGrants(c, c.actor, c.orgID, r)
		}),
		op("DELETE /grants/{id}", "Revoke a member's grant, with its tokens", func(c call, _ none) (none, error) {
			return none{}, manage.RevokeGrant(c, c.actor, c.orgID, c.r.PathValue("id"))
		}),
	}
}
