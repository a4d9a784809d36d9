package oauth

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/dpop"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

const (
	pushPath = "/par"
	// resumeParameter is Foyer's own. It shows that the browser brought its request_uri in time.
	resumeParameter = "foyer_resume"
)

// errStaleLink is shown to the user, since the redirect URI has gone with the request.
var errStaleLink = refusal(fault.InvalidRequestURI, page.Text("this sign-in link has expired or has been used: start again from the application"))

// pushedRequest is the answer of RFC 9126, 2.2.
type pushedRequest struct {
	RequestURI string `json:"request_uri"`
	ExpiresIn  int    `json:"expires_in" example:"60"`
}

// clientsParameters are those of /authorize without Foyer's own. client_id is among the credentials.
func clientsParameters() []string {
	return slices.DeleteFunc(strings.Fields(authorizeParameters), func(name string) bool { return isOwn(name) || name == "client_id" })
}

// isOwn reports whether a parameter is one by which Foyer notes what it has asked of the user.
func isOwn(name string) bool { return strings.HasPrefix(name, "foyer_") }

// meeting lets a client that is known by its metadata document begin at /par, as it can at /authorize.
func (h handlers) meeting(next web.Handler) web.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if err := web.ReadForm(r); err != nil {
			return err
		}
		if client.IsDocumentURL(r.PostForm.Get("client_id")) && !r.PostForm.Has("client_assertion") {
			a := &authorization{handlers: h, r: r, params: r.PostForm}
			if _, err := a.findClient(); err != nil {
				return a.trace(err)
			}
		}
		return next(w, r)
	}
}

// push checks an authorization request that a client sends itself, and keeps it for the browser (RFC 9126, 2.1).
func (h handlers) push(w http.ResponseWriter, r *http.Request, c *client.Authenticated, form url.Values) error {
	r, err := h.prove(r, c.Client)
	if err != nil {
		return err
	}
	a := &authorization{handlers: h, w: w, r: r}
	if err := a.readPushed(c, form); err != nil {
		return err
	}
	if err := a.identify(); err != nil {
		return err
	}
	if err := a.check(); err != nil {
		return err
	}
	uri, err := a.Hold(r.Context(), h.env, a.params)
	if err != nil {
		return err
	}
	return web.JSON(w, http.StatusCreated, pushedRequest{uri, int(grant.RequestURILifetime.Seconds())})
}

func (a *authorization) readPushed(c *client.Authenticated, form url.Values) (err error) {
	a.Pushed = true
	switch {
	case form.Has("request_uri"):
		return fault.Field("request_uri", "cannot be pushed")
	case form.Has("request"):
		err = a.readSigned(c.Client, form.Get("request"))
	default:
		a.params, err = known(form, clientsParameters())
	}
	if err != nil {
		return err
	}
	tenantID, err := web.AgreeOnTenant(c.TenantID, a.params.Get("tenant_id"))
	if err != nil {
		return err
	}
	// A proof binds the code as dpop_jkt does (RFC 9449, 10.1).
	key := dpop.ProvenKey(a.r.Context())
	if key != "" && cmp.Or(a.params.Get("dpop_jkt"), key) != key {
		return dpop.Refusal("must be signed with the key that dpop_jkt names")
	}
	for name, value := range map[string]string{"client_id": c.ID, "tenant_id": tenantID, "dpop_jkt": key} {
		if value != "" {
			a.params.Set(name, value)
		}
	}
	return nil
}

// readSigned takes the parameters from a request object, and none from beside it (RFC 9101, 6.3).
func (a *authorization) readSigned(c *client.Client, object string) error {
	signed, err := c.ReadRequestObject(a.r.Context(), a.env, object, clientsParameters())
	if err != nil {
		return err
	}
	if signed, err = known(signed, clientsParameters()); err != nil {
		return err
	}
	signed.Set("client_id", c.ID)
	a.params, a.reply, a.Signed = signed, replyOf(signed), true
	return nil
}

// unfold replaces the URL's parameters with those that the client pushed or signed, if it did. After a refusal they are as they were.
func (a *authorization) unfold() error {
	outer := a.params
	switch {
	case grant.IsHeld(outer.Get("request_uri")):
		return a.recall(outer.Get("request_uri"), outer)
	case !outer.Has("request") || outer.Has("request_uri"):
		return nil
	}
	c, err := a.findClient()
	if c == nil || !c.HasKeys() {
		return err // If there is none, identify or check says what is wrong.
	}
	if err := a.readSigned(c, outer.Get("request")); err != nil {
		return err
	}
	return a.addTenant(outer)
}

// holdSigned stores a request object that came through the browser, so that it need not outlast the sign-in.
func (a *authorization) holdSigned() error {
	if !a.Signed || a.held != nil {
		return nil
	}
	uri, err := a.Hold(a.r.Context(), a.env, a.params)
	if err != nil {
		return err
	}
	return a.recall(uri, a.params)
}

// recall loads a held request. The URL may add only what Foyer's own pages put there, and can weaken nothing.
func (a *authorization) recall(uri string, outer url.Values) error {
	held, err := a.Recall(a.r.Context(), a.env, outer.Get("client_id"), uri, outer.Get(resumeParameter))
	if errors.Is(err, grant.ErrRequestURI) {
		advice := fault.From(err).Advice
		return errStaleLink.Explain(advice.Expected, advice.Arrived, advice.Remedy)
	} else if err != nil {
		return err
	}
	a.held, a.params, a.reply = held, maps.Clone(held.Parameters), replyOf(held.Parameters)
	a.heldAt = url.Values{"client_id": outer["client_id"], "request_uri": {uri}, resumeParameter: {held.Resume}}
	for name, values := range outer {
		if isOwn(name) || (name == "organization" && !a.params.Has(name)) {
			a.params[name] = values
		}
	}
	if sent, err := strconv.ParseInt(outer.Get(sentToLogin), 10, 64); err == nil {
		// A sign-in from before the request must not pass for the new one that prompt or max_age demands.
		a.params.Set(sentToLogin, strconv.FormatInt(max(sent, held.Received.UnixMilli()), 10))
	}
	if slices.Contains(strings.Fields(outer.Get("prompt")), "login") && !a.prompts("login") && !a.prompts("none") {
		a.params.Set("prompt", strings.TrimSpace(a.params.Get("prompt")+" login"))
	}
	return a.addTenant(outer)
}

// addTenant keeps the tenant that the URL names, as a tenant's host makes it do.
func (a *authorization) addTenant(outer url.Values) error {
	tenantID, err := web.AgreeOnTenant(outer.Get("tenant_id"), a.params.Get("tenant_id"))
	if tenantID != "" && err == nil {
		a.params.Set("tenant_id", tenantID)
	}
	return err
}

// link is the request with these parameters, at one of Foyer's paths. What is held stays out of the URL,
// except for prompt and max_age: a login through a provider reads them from the URL that it continues, to pass them on.
func (a *authorization) link(path string, params url.Values) string {
	if a.held == nil {
		return web.WithQuery(path, params)
	}
	query := maps.Clone(a.heldAt)
	for name, values := range params {
		if name == "prompt" || name == "max_age" || !slices.Equal(values, a.held.Parameters[name]) {
			query[name] = values
		}
	}
	return web.WithQuery(path, query)
}
