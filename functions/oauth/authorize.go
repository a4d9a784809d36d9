package oauth

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/apps/requestlog"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// What prompt=none gets in place of a page (OpenID Connect Core, 3.1.2.6).
var (
	errLoginRequired   = refusal(fault.LoginRequired, "the user must sign in")
	errConsentRequired = refusal(fault.ConsentRequired, "the user has not allowed this application")
	errOtherUser       = refusal(fault.LoginRequired, "the user who signed in is not the one in id_token_hint")
)

func (h handlers) authorize(w http.ResponseWriter, r *http.Request) error {
	if err := web.ReadForm(r); err != nil {
		return err
	}
	return h.run(w, r, r.Form, func(a *authorization) error {
		if a.live == nil && lacksCookies(r) {
			return web.Redirect(w, r, a.url(authorizePath))
		}
		return a.proceed(false)
	})
}

// run checks a request and gives it to step. A refusal goes to the client if
// its redirect URI is valid; every other error is shown to the user.
func (h handlers) run(w http.ResponseWriter, r *http.Request, query url.Values, step func(*authorization) error) error {
	params, repeated := known(query, strings.Fields(authorizeParameters))
	a := &authorization{handlers: h, w: w, r: r, params: params, reply: replyOf(query)}
	// A request that cannot be unfolded is still identified, to learn where its refusal may go.
	err := cmp.Or(a.unfold(), a.identify())
	if err == nil {
		err = cmp.Or(repeated, a.check())
	}
	if err == nil {
		err = a.holdSigned()
	}
	if err == nil {
		err = step(a)
	}
	err = a.trace(err)
	switch {
	case err == nil:
	case fault.Refused(err) && a.mayBeTold(err):
		e := describe(fault.From(err))
		return cmp.Or(a.respond(url.Values{"error": {string(e.Code)}, "error_description": {e.Description}}), err)
	default:
		h.kit.BrandedErrors(a.brand())(w, r, fault.From(err))
	}
	return err // The client has its answer; the error is returned so that it is logged.
}

// trace records a refusal for the tenant's administrator, unless it is the everyday answer to prompt=none.
func (a *authorization) trace(err error) error {
	if err == nil || errors.Is(err, errLoginRequired) || errors.Is(err, errConsentRequired) {
		return err
	}
	request := requestlog.Request{
		Step: requestlog.Authorization, ClientID: a.params.Get("client_id"), TenantID: cmp.Or(a.tenantID(), a.params.Get("tenant_id")), Session: a.live,
	}
	return requestlog.Refused(a.r.Context(), a.env, request, err)
}

// proceed asks the user whatever is still open, and then issues the code.
func (a *authorization) proceed(consented bool) error {
	if err := a.admit(); errors.Is(err, errLoginRequired) && !a.prompts("none") {
		return a.signIn()
	} else if err != nil {
		return err
	}
	if a.NeedsStepUp(a.live) {
		return a.stepUp()
	}
	if a.wantsVerifiedEmail() {
		return a.detour(browser.VerifyEmailPath, sentToVerify)
	}
	ctx := a.r.Context()
	if !consented && a.mayChoose() {
		orgs, err := a.live.Organizations(ctx)
		if err != nil {
			return err
		}
		if len(orgs) > 1 {
			return a.askOrganization(orgs)
		}
	}
	needed, err := a.NeedsConsent(ctx, a.live)
	switch {
	case errors.Is(err, grant.ErrNotApproved) && !a.prompts("none"):
		return a.offerApproval()
	case err != nil:
	// The session may have moved since the page was drawn. An answer counts only for the organization that was shown.
	case consented && a.r.PostForm.Get("shown") != a.orgID():
		return a.askConsent()
	case consented:
		err = a.Allow(ctx, a.live)
	case needed && a.prompts("none"):
		return errConsentRequired
	case needed || (a.prompts("consent") && !a.Client.FirstParty):
		return a.askConsent()
	}
	if err != nil {
		return err
	}
	code, err := grant.IssueCode(ctx, a.env, a.live, a.Request)
	if errors.Is(err, session.ErrEnded) {
		return errLoginRequired
	} else if err != nil {
		return err
	}
	return a.respond(url.Values{"code": {code}})
}

// admit returns errLoginRequired if a new sign-in could satisfy the request. Once
// there has been one, the same fault is final, so that no browser goes round in circles.
func (a *authorization) admit() error {
	var err error
	switch {
	case a.live == nil || (a.wantsNewLogin() && !a.justSignedIn()):
		return errLoginRequired
	case !a.Client.Serves(a.live.Tenant.ID):
		err = errNotServed
	case a.hint != nil && a.hint.Subject != a.live.UserID:
		err = errOtherUser
	case a.params.Has("organization"):
		err = a.live.Visit(a.r.Context(), a.params.Get("organization"))
		if !fault.Refused(err) || errors.Is(err, session.ErrNotMember) {
			return err
		}
	}
	if err != nil && !a.justSignedIn() {
		return errLoginRequired
	}
	return err
}

func (a *authorization) mayChoose() bool {
	return !a.params.Has("organization") && !a.prompts("none") && (a.prompts("select_account") || a.justSignedIn()) &&
		len(a.live.Memberships()) > 1
}

// stepUp sends the user to show a second factor (RFC 9470). A browser that comes back without one has declined.
func (a *authorization) stepUp() error {
	switch {
	case a.prompts("none"):
		return errLoginRequired
	case a.params.Has(sentToStepUp):
		return grant.ErrNoSecondFactor
	}
	return a.detour(browser.StepUpPath, sentToStepUp)
}

// detour sends a user who is signed in to a page that leads back here. The parameter mark notes that they have been there.
func (a *authorization) detour(path, mark string) error {
	a.params.Set(mark, "1")
	query := url.Values{"tenant_id": {a.live.Tenant.ID}, "continue": {a.url(authorizePath)}}
	if a.params.Has("ui_locales") {
		query.Set("ui_locales", a.params.Get("ui_locales"))
	}
	return web.Redirect(a.w, a.r, web.WithQuery(path, query))
}

func (a *authorization) signIn() error {
	query := url.Values{"client_id": {a.Client.ID}}
	if a.live != nil || a.wantsNewLogin() {
		query.Set("prompt", "login")
	}
	for _, name := range []string{"login_hint", "ui_locales"} {
		if a.params.Has(name) {
			query.Set(name, a.params.Get(name))
		}
	}
	tenantID := a.tenantID()
	if a.hint != nil {
		tenantID = cmp.Or(a.params.Get("tenant_id"), a.hint.TenantID)
	}
	a.params.Set(sentToLogin, strconv.FormatInt(a.env.DB.Now().UnixMilli(), 10))
	location := browser.LoginURL(tenantID, a.url(authorizePath))
	if a.wantsAccount() {
		location = browser.SignUpPath + strings.TrimPrefix(location, browser.LoginPath)
	}
	return web.Redirect(a.w, a.r, web.WithQuery(location, query))
}

// respond sends a code or an error to the client, and says who from (RFC 9207).
func (a *authorization) respond(result url.Values) error {
	result.Set("iss", a.env.Settings.Issuer)
	if a.reply.State != "" {
		result.Set("state", a.reply.State)
	}
	switch a.reply.Mode {
	case "form_post":
		return a.render("return", page.View{Title: "Returning to the application", Data: struct {
			Action string
			Fields url.Values
		}{a.RedirectURI, result}})
	case "fragment":
		return web.Redirect(a.w, a.r, a.RedirectURI+"#"+result.Encode())
	}
	return web.Redirect(a.w, a.r, web.WithQuery(a.RedirectURI, result))
}

func (a *authorization) brand() page.Brand { return brandOf(a.tenant) }

func (a *authorization) render(name string, v page.View) error {
	v.Brand = a.brand()
	return a.kit.Render(a.env, a.w, a.r, name, v)
}
