package launcher

import (
	"net/http"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/product"
	"github.com/foyer-sso/foyer/shared/apps/webhook"
	"github.com/foyer-sso/foyer/shared/web"
)

func (l *launcher) webhookRoutes() []web.Route {
	route := func(method, path string, handle func(webhook.OfProduct, *http.Request) (any, error), doc web.Doc) web.Route {
		return l.api(method, "/v1/webhook"+path, func(c *product.Caller, r *http.Request) (any, error) {
			return handle(webhook.OfProduct{Caller: c, Sealer: l.env.Sealer}, r)
		}, doc)
	}
	return []web.Route{
		route(http.MethodPut, "", setWebhook, web.Doc{Summary: "Set the product's webhook", Body: webhookInput{}, Reply: productWebhook{}}),
		route(http.MethodGet, "", getWebhook, web.Doc{Summary: "Get the product's webhook", Reply: productWebhook{}}),
		route(http.MethodDelete, "", deleteWebhook, web.Doc{Summary: "Delete the product's webhook", Reply: deletion{}}),
		route(http.MethodPost, "/rotate-secret", rotateWebhookSecret, web.Doc{Summary: "Give the product's webhook a new secret", Reply: productWebhookSecret{}}),
		route(http.MethodGet, "/deliveries", listDeliveries, web.Doc{
			Summary: "List what was sent to the product's webhook, newest first", Query: []string{"cursor", "limit"}, Reply: list[productDelivery]{},
		}),
	}
}

type webhookInput struct {
	URL      string   `json:"url" example:"https://notes.example.com/hooks/foyer"`
	Types    []string `json:"types" doc:"Types of event, or patterns such as membership.*. Empty for all."`
	Disabled bool     `json:"disabled"`
}

type productWebhook struct {
	webhookInput
	CreatedAt time.Time `json:"created_at"`
	Secret    string    `json:"secret,omitempty" doc:"Sent once, when the webhook is made."`
}

func viewWebhook(e *webhook.Endpoint, secret string, err error) (any, error) {
	if err != nil {
		return nil, err
	}
	return productWebhook{webhookInput{e.URL, append([]string{}, e.Types...), e.Disabled}, e.CreatedAt, secret}, nil
}

func setWebhook(hook webhook.OfProduct, r *http.Request) (any, error) {
	var in webhookInput
	if err := web.ReadJSON(r, &in); err != nil {
		return nil, err
	}
	return viewWebhook(hook.Set(r.Context(), webhook.Spec{URL: in.URL, Types: in.Types, Disabled: in.Disabled}))
}

func getWebhook(hook webhook.OfProduct, r *http.Request) (any, error) {
	e, err := hook.Get(r.Context())
	return viewWebhook(e, "", err)
}

func deleteWebhook(hook webhook.OfProduct, r *http.Request) (any, error) {
	deleted, err := hook.Delete(r.Context())
	return deletion{deleted}, err
}

type productWebhookSecret struct {
	Secret string `json:"secret" doc:"The old secret also signs for 24 hours."`
}

func rotateWebhookSecret(hook webhook.OfProduct, r *http.Request) (any, error) {
	secret, err := hook.RotateSecret(r.Context())
	return productWebhookSecret{secret}, err
}

type productDelivery struct {
	EventID       string            `json:"event_id"`
	Type          string            `json:"type"`
	Status        string            `json:"status" enum:"retrying,succeeded,failed"`
	Attempts      []webhook.Attempt `json:"attempts"`
	NextAttemptAt time.Time         `json:"next_attempt_at,omitzero"`
}

func listDeliveries(hook webhook.OfProduct, r *http.Request) (any, error) {
	asked, err := web.Paging(r)
	if err != nil {
		return nil, err
	}
	page, err := hook.Deliveries(r.Context(), asked)
	return listOf(page, func(d *webhook.Delivery) productDelivery {
		return productDelivery{d.EventID, d.Type, d.Status, d.Attempts, d.NextAttemptAt}
	}), err
}
