package admin

import (
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/webhook"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func webhookScreens() []screen {
	return []screen{
		{path: inTenant + "/webhooks", template: "webhooks", show: showWebhooks, actions: actions{
			"create": {run: addWebhook, done: "Webhook added."},
		}},
		{path: inTenant + "/webhooks/{id}", template: "webhook", show: showWebhook, actions: actions{
			"save": {done: "Webhook saved.", run: func(v *visit) error {
				return failed(manage.UpdateWebhook(v, v.actor, v.id(), func(spec *webhook.Spec) { *spec = v.webhookSpec(spec.Types) }))
			}},
			"test":   {done: "Test event queued.", run: func(v *visit) error { return manage.SendTestEvent(v, v.actor, v.id()) }},
			"replay": {done: "Event queued again.", run: func(v *visit) error { return manage.ReplayDelivery(v, v.actor, v.id(), v.text("event")) }},
			"rotate": {
				run: func(v *visit) error {
					secret, err := manage.RotateWebhookSecret(v, v.actor, v.id())
					v.reveal("Signing secret", secret)
					return err
				},
				done: "Secret replaced.", confirm: "Replace the signing secret of %s?", consequence: "The old one signs as well for 24 hours.",
			},
			"delete": {
				run:  deleting(manage.DeleteWebhook, "/webhooks"),
				done: "Webhook deleted.", confirm: "Delete the webhook %s?", consequence: "Deliveries that are waiting are dropped.",
			},
		}},
	}
}

func showWebhooks(v *visit) (any, error) {
	v.listing("Webhooks", "Audit events, signed and sent to your endpoints, with retries.", "New webhook")
	return manage.ListWebhooks(v, v.actor)
}

func (v *visit) webhookSpec(stored []string) webhook.Spec {
	spec := webhook.Spec{URL: v.text("url"), Description: v.text("description"), Types: v.tickedTypes(stored), Disabled: v.flag("disabled")}
	if typed := v.text("authorization"); typed != "" || v.flag("removeAuthorization") {
		spec.Authorization = &typed
	}
	return spec
}

func addWebhook(v *visit) error {
	endpoint, secret, err := manage.CreateWebhook(v, v.actor, v.webhookSpec(nil))
	if err == nil {
		v.next = v.Base + "/webhooks/" + endpoint.ID
		v.reveal("Signing secret", secret)
	}
	return err
}

func showWebhook(v *visit) (any, error) {
	endpoint, err := manage.GetWebhook(v, v.actor, v.id())
	if err != nil {
		return nil, err
	}
	v.detail(endpoint.URL, "Webhooks", "/webhooks")
	deliveries, err := manage.ListDeliveries(v, v.actor, v.id(), v.Query("status"), v.rows())
	return struct {
		*webhook.Judged
		Deliveries store.Page[webhook.Delivery]
	}{endpoint, deliveries}, err
}

// typeGroup is one group of boxes in the webhook form.
type typeGroup struct {
	Label   string
	Options []page.Option
	// Ticked are the endpoint's types that are in this group.
	Ticked []string
}

// EventTypes offers the catalog. A stored type that no event has gets a group too, so that saving does not drop it unseen.
func (v *visit) EventTypes(stored []string) (groups []typeGroup) {
	rest := slices.Clone(stored)
	for _, family := range webhook.Families() {
		g := typeGroup{Label: family.Noun, Options: []page.Option{{Value: family.Pattern(), Label: family.Pattern()}}}
		g.Options = append(g.Options, v.Choices(family.Types())...)
		for _, o := range g.Options {
			if at := slices.Index(rest, o.Value); at >= 0 {
				g.Ticked, rest = append(g.Ticked, o.Value), slices.Delete(rest, at, at+1)
			}
		}
		groups = append(groups, g)
	}
	if len(rest) > 0 {
		groups = append(groups, typeGroup{"Types that never fire", v.Choices(rest), rest})
	}
	return groups
}

// tickedTypes reads that form. It keeps the stored list if it has the same types, and drops a type that a ticked pattern covers.
func (v *visit) tickedTypes(stored []string) []string {
	ticked := strings.Fields(strings.ReplaceAll(strings.Join(v.ticked("types"), " "), ",", " "))
	if slices.Equal(distinct(ticked), distinct(stored)) {
		return stored
	}
	return slices.DeleteFunc(slices.Clone(ticked), func(name string) bool {
		family, known := audit.FamilyOf(name)
		return known && name != family.Pattern() && slices.Contains(ticked, family.Pattern())
	})
}
