package oauth

import (
	"cmp"
	"mime"
	"net/http"
	"net/url"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/apps/requestlog"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/web"
)

const (
	formType      = "application/x-www-form-urlencoded"
	assertionType = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"

	credentialParameters = "client_id client_secret client_assertion client_assertion_type"
	onlyOneWay           = "the client must authenticate in only one way"
)

type clientHandler func(w http.ResponseWriter, r *http.Request, c *client.Authenticated, form url.Values) error

// tracedSteps names the routes whose refusals leave a trace.
var tracedSteps = map[string]string{tokenPath: requestlog.Token, pushPath: requestlog.Authorization, deviceAuthorizationPath: requestlog.Authorization}

// authenticated serves a route that clients call.
func (h handlers) authenticated(fields []string, handle clientHandler) web.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		form, cred, err := h.readClientForm(r, fields)
		var c *client.Authenticated
		if err == nil {
			c, err = client.Authenticate(r.Context(), h.env, cred)
		}
		if err == nil {
			err = handle(w, r, c, form)
		}
		step, traced := tracedSteps[r.URL.Path]
		if err == nil || !traced {
			return err
		}
		return requestlog.Refused(r.Context(), h.env, requestlog.Request{Step: step, ClientID: cred.ClaimedID(), TenantID: cred.TenantID}, err)
	}
}

// readClientForm reads the fields from the body alone: secrets do not belong in a URL.
// With an error it still returns what it could read of the credentials.
func (h handlers) readClientForm(r *http.Request, fields []string) (form url.Values, cred client.Credentials, err error) {
	if media, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); media != formType && r.ContentLength != 0 {
		cred, _ = credentials(r, nil) // Only the Authorization header can name the client.
		return nil, cred, fault.New(fault.Invalid, "the body must be sent as %s", formType)
	}
	if err := web.ReadForm(r); err != nil {
		return nil, cred, err
	}
	form, repeated := known(r.PostForm, fields)
	cred, err = credentials(r, form)
	if err = cmp.Or(repeated, err); err != nil {
		return nil, cred, err
	}
	cred.TenantID, err = web.AgreeOnTenant(web.HostTenant(h.env.Settings, r), form.Get("tenant_id"))
	return form, cred, err
}

func credentials(r *http.Request, form url.Values) (client.Credentials, error) {
	cred := client.Credentials{ID: form.Get("client_id"), Secret: form.Get("client_secret"), Assertion: form.Get("client_assertion")}
	id, raw, basic := r.BasicAuth()
	switch {
	case cred.Assertion != "" && (basic || cred.Secret != ""): // RFC 7521, 4.2.1
		return cred, fault.New(fault.Unauthenticated, onlyOneWay).WithOAuth(fault.InvalidClient)
	case basic && cred.Secret != "": // RFC 6749, 5.2
		return cred, fault.New(fault.Invalid, onlyOneWay)
	case cred.Assertion != "" && form.Get("client_assertion_type") != assertionType:
		return cred, fault.Field("client_assertion_type", "must be %s", assertionType)
	case !basic:
		return cred, nil
	}
	err := cred.SetBasic(id, raw)
	return cred, err
}

func required(form url.Values, names ...string) error {
	for _, name := range names {
		if !form.Has(name) {
			return fault.Field(name, "is required")
		}
	}
	return nil
}

func (h handlers) token(w http.ResponseWriter, r *http.Request, c *client.Authenticated, form url.Values) error {
	parsed, err := grant.TokenEndpoint.Parse(form)
	if err != nil {
		return err
	}
	if r, err = h.prove(r, c.Client); err != nil {
		return err
	}
	tokens, err := parsed.Issue(r.Context(), h.env, c)
	if err != nil {
		return err
	}
	w.Header().Set("Pragma", "no-cache")
	return web.JSON(w, http.StatusOK, tokens)
}

func (h handlers) revoke(_ http.ResponseWriter, r *http.Request, c *client.Authenticated, form url.Values) error {
	if err := required(form, "token"); err != nil {
		return err
	}
	return grant.Revoke(r.Context(), h.env, c, form.Get("token"))
}

func (h handlers) introspect(w http.ResponseWriter, r *http.Request, c *client.Authenticated, form url.Values) error {
	if err := required(form, "token"); err != nil {
		return err
	}
	answer, err := grant.Introspect(r.Context(), h.env, c, form.Get("token"), grant.TargetsIn(form)...)
	if err != nil {
		return err
	}
	if answer.Access == nil {
		return web.JSON(w, http.StatusOK, answer)
	}
	return withCustom(w, answer, answer.Custom)
}

// withCustom replies with Foyer's own claims and the tenant's.
func withCustom(w http.ResponseWriter, own any, custom token.Custom) error {
	all, err := custom.AddTo(own)
	if err != nil {
		return err
	}
	return web.JSON(w, http.StatusOK, all)
}

type userinfo struct {
	Subject string `json:"sub"`
	token.Profile
}

func (h handlers) userinfo(w http.ResponseWriter, r *http.Request) error {
	if err := web.ReadForm(r); err != nil {
		return err
	}
	b, err := h.holder(r)
	if err != nil {
		return err
	}
	custom, err := b.Custom(r.Context())
	if err != nil {
		return err
	}
	return withCustom(w, userinfo{b.UserID, b.Profile()}, custom)
}

// holder checks the request's access token.
func (h handlers) holder(r *http.Request) (*grant.Bearer, error) {
	inHeader, inBody := cmp.Or(web.Bearer(r), boundToken(r)), r.PostForm.Get("access_token")
	switch {
	case (inHeader != "" && inBody != "") || len(r.Header.Values("Authorization")) > 1: // RFC 6750, 2; RFC 9449, 7.2
		return nil, fault.New(fault.Invalid, "send the access token in only one way")
	case inHeader+inBody == "":
		return nil, errNoToken
	case boundToken(r) != "":
		return h.checkBound(r, inHeader)
	}
	return grant.Check(r.Context(), h.env, inHeader+inBody)
}
