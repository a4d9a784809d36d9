package admin

import (
	"time"

	"github.com/foyer-sso/foyer/shared/apps/webhook"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func webhookOperations() []operation {
	return []operation{
		tenantOp("GET /webhooks", apikey.Webhooks, "List webhooks", func(c call, _ *none) (list[webhookView], error) {
			all, err := manage.ListWebhooks(c, c.actor)
			return listOf(store.Page[webhook.Judged]{Items: all}, viewWebhook), err
		}),
		tenantOp("POST /webhooks", apikey.Webhooks, "Add a webhook", createWebhook).created(),
		tenantOp("GET /webhooks/{id}", apikey.Webhooks, "Get a webhook", func(c call, in *byID) (webhookView, error) {
			return viewed(viewWebhook)(manage.GetWebhook(c, c.actor, in.ID))
		}),
		tenantOp("PATCH /webhooks/{id}", apikey.Webhooks, "Change a webhook", updateWebhook),
		tenantOp("DELETE /webhooks/{id}", apikey.Webhooks, "Remove a webhook", func(c call, in *byID) (none, error) {
			return none{}, manage.DeleteWebhook(c, c.actor, in.ID)
		}),
		tenantOp("POST /webhooks/{id}/rotate-secret", apikey.Webhooks, "Replace a webhook's secret", func(c call, in *byID) (webhookSecret, error) {
			secret, err := manage.RotateWebhookSecret(c, c.actor, in.ID)
			return webhookSecret{secret}, err
		}),
		tenantOp("POST /webhooks/{id}/test", apikey.Webhooks, "Send a test event", func(c call, in *byID) (none, error) {
			return none{}, manage.SendTestEvent(c, c.actor, in.ID)
		}),
		tenantOp("GET /webhooks/{id}/deliveries", apikey.Webhooks, "List a webhook's deliveries, newest first", listDeliveries),
		tenantOp("POST /webhooks/{id}/deliveries/{eventId}/replay", apikey.Webhooks, "Send an event again", replayDelivery),
	}
}

type webhookView struct {
	ID               string    `json:"id"`
	URL              string    `json:"url"`
	Description      string    `json:"description"`
	Types            []string  `json:"types" doc:"Empty for all."`
	Disabled         bool      `json:"disabled"`
	HasAuthorization bool      `json:"hasAuthorization" doc:"Whether deliveries carry an Authorization header."`
	Status           string    `json:"status" enum:"active,failing,disabled" doc:"failing if the latest attempt at a delivery failed."`
	Warnings         []string  `json:"warnings" doc:"One for each of types that no event has."`
	CreatedAt        time.Time `json:"createdAt"`
	Secret           string    `json:"secret,omitempty" doc:"Only in the reply that creates the webhook."`
}

func viewWebhook(e *webhook.Judged) webhookView {
	return webhookView{
		ID: e.ID, URL: e.URL, Description: e.Description, Types: orEmpty(e.Types), Disabled: e.Disabled, CreatedAt: e.CreatedAt,
		Status: e.Status(), Warnings: e.Warnings(), HasAuthorization: !e.Credential.IsZero(),
	}
}

type webhookSecret struct {
	Secret string `json:"secret" doc:"Shown once. The old secret signs as well for 24 hours."`
}

func createWebhook(c call, in *struct{ Body webhook.Spec }) (webhookView, error) {
	e, secret, err := manage.CreateWebhook(c, c.actor, in.Body)
	v, err := viewed(viewWebhook)(e, err)
	v.Secret = secret
	return v, err
}

type webhookPatch struct {
	URL           *string   `json:"url"`
	Description   *string   `json:"description"`
	Types         *[]string `json:"types"`
	Disabled      *bool     `json:"disabled"`
	Authorization *string   `json:"authorization" doc:"A new Authorization header, or empty to remove it. Give it again when the URL changes."`
}

func updateWebhook(c call, in *withBody[webhookPatch]) (webhookView, error) {
	return viewed(viewWebhook)(manage.UpdateWebhook(c, c.actor, in.ID, func(spec *webhook.Spec) {
		set(&spec.URL, in.Body.URL)
		set(&spec.Description, in.Body.Description)
		set(&spec.Types, in.Body.Types)
		set(&spec.Disabled, in.Body.Disabled)
		spec.Authorization = in.Body.Authorization
	}))
}

type deliverySearch struct {
	ID     string `path:"id"`
	Status string `query:"status" enum:"retrying,succeeded,failed"`
	paging
}

func listDeliveries(c call, in *deliverySearch) (list[*webhook.Delivery], error) {
	page, err := manage.ListDeliveries(c, c.actor, in.ID, in.Status, in.page())
	return list[*webhook.Delivery]{Items: page.Items, NextCursor: page.Next}, err
}

type byDelivery struct {
	ID      string `path:"id"`
	EventID string `path:"eventId"`
}

func replayDelivery(c call, in *byDelivery) (none, error) {
	return none{}, manage.ReplayDelivery(c, c.actor, in.ID, in.EventID)
}
