package admin

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/product"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/quota"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func productScreens() []screen {
	return everywhere(
		screen{path: "/products", template: "products", show: showProducts, actions: actions{
			"create": {run: addProduct, done: "Product created."},
		}},
		screen{path: "/products/{id}", template: "product", show: showProduct, actions: actions{
			"save": {done: "Product saved.", run: func(v *visit) error {
				return failed(manage.UpdateProduct(v, v.actor, v.id(), func(spec *product.Spec) { *spec = v.productSpec() }))
			}},
			"issue": {done: "Credential created.", run: func(v *visit) error {
				_, secret, err := manage.IssueProductCredential(v, v.actor, v.id(), apikey.Spec{})
				v.reveal("Product credential", secret)
				return err
			}},
			"revoke": revokeAction(func(v *visit, key string) error { return manage.RevokeProductCredential(v, v.actor, v.id(), key) }),
			"delete": {
				run:  deleting(manage.DeleteProduct, "/products"),
				done: "Product deleted.", confirm: "Delete the product %s?", consequence: "Its credentials stop working, and its slug can never be used again.",
			},
		}},
	)
}

func showProducts(v *visit) (any, error) {
	v.listing("Products", "The applications in the launcher. Grant them to an organization on its page.", "New product")
	if v.Tenant == nil {
		v.listing("Global products", "Launcher applications that several tenants can grant to their organizations.", "New global product")
	}
	return manage.ListProducts(v, v.actor)
}

func (v *visit) productSpec() product.Spec {
	return product.Spec{
		Name: v.text("name"), Description: v.text("description"), URL: v.text("url"),
		BackchannelLogoutURI: v.text("backchannelLogoutUri"), Tenants: v.words("tenants"), Disabled: v.flag("disabled"),
		SendEntitlements: v.flag("sendEntitlements"),
	}
}

func addProduct(v *visit) error {
	p, secret, err := manage.CreateProduct(v, v.actor, v.text("slug"), v.productSpec())
	if err == nil {
		v.next = v.Base + "/products/" + url.PathEscape(p.ID)
		v.reveal("Product credential", secret)
	}
	return err
}

func showProduct(v *visit) (any, error) {
	p, err := manage.GetProduct(v, v.actor, v.id())
	if err != nil {
		return nil, err
	}
	v.detail(p.Name, "Products", "/products")
	credentials, err := manage.ListProductCredentials(v, v.actor, p.ID, v.rows())
	return struct {
		*client.Client
		Credentials store.Page[apikey.Key]
	}{p, credentials}, err
}

// planForm is what an organization has bought, and has used of it.
type planForm struct {
	Products []page.Option
	Quotas   map[string]string
	Usage    map[string]quota.Usage
}

func (v *visit) planOf(o *directory.Organization) (form planForm, err error) {
	offered, err := manage.ListProducts(v, v.actor)
	if err != nil {
		return form, err
	}
	for _, p := range offered {
		form.Products = append(form.Products, page.Option{Value: p.ID, Label: p.Name})
	}
	for _, slug := range o.Apps {
		form.Products = including(form.Products, slug)
	}
	form.Quotas = map[string]string{}
	for resource, limit := range o.Quotas {
		form.Quotas[resource] = strconv.FormatInt(limit, 10)
		if period := o.QuotaPeriods[resource]; period != "" {
			form.Quotas[resource] += " per " + period
		}
	}
	form.Usage, err = manage.QuotaUsage(v, v.actor, o)
	return form, err
}

func savePlan(v *visit) error {
	lines, err := v.pairs("quotas")
	if err != nil {
		return err
	}
	bought := directory.Entitlements{Plan: v.text("plan"), Apps: v.ticked("apps"), Quotas: map[string]int64{}, QuotaPeriods: map[string]string{}}
	for resource, line := range lines {
		limit, period, periodic := strings.Cut(line, " per ")
		if bought.Quotas[resource], err = strconv.ParseInt(strings.TrimSpace(limit), 10, 64); err != nil {
			return fault.Field("quotas", "must be lines such as “seats = 25” or “exports = 100 per month”")
		}
		if periodic {
			bought.QuotaPeriods[resource] = strings.TrimSpace(period)
		}
	}
	_, _, err = manage.Entitle(v, v.actor, v.id(), func(e *directory.Entitlements) { *e = bought })
	return err
}
