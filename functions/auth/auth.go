// Package auth is the function that takes passwords: the login and account pages, and the JSON login API.
package auth

import (
	"embed"
	"net/http"
	"slices"

	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/emailcode"
	"github.com/foyer-sso/foyer/shared/doors/profile"
	"github.com/foyer-sso/foyer/shared/doors/social"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
	"github.com/foyer-sso/foyer/shared/web/secondstep"
)

//go:embed pages
var pageFiles embed.FS

var pageKit = page.New(pageFiles)

// RehearseLogin draws the login page for nobody. It is what a new instance is most often asked for first.
func RehearseLogin() error {
	return pageKit.Rehearse("login", page.View{Data: &loginPage{AskPassword: true}})
}

const (
	forgotPath  = "/auth/forgot"
	passkeyPath = "/auth/passkey"
	enrolPath   = "/auth/enrol"
)

type handlers struct {
	env    *app.Env
	pages  *page.Kit
	social *social.Broker
}

// Routes returns the function's routes.
func Routes(env *app.Env) []web.Route {
	h := handlers{env, pageKit, social.New(env)}
	return slices.Concat(h.pageRoutes(), h.impersonationRoutes(), h.apiRoutes())
}

func (h handlers) pageRoutes() []web.Route {
	get := func(path string, access web.Access, handle web.Handler) web.Route {
		return web.Route{Method: http.MethodGet, Path: path, Access: access, Page: true, Errors: h.pages.Errors, Handle: handle}
	}
	// Every form is checked here, so that none can forget.
	post := func(path string, access web.Access, handle web.Handler) web.Route {
		route := get(path, access, func(w http.ResponseWriter, r *http.Request) error {
			if err := page.ReadForm(h.env, r); err != nil {
				return err
			}
			return handle(w, r)
		})
		route.Method = http.MethodPost
		return route
	}
	return append(h.newcomerRoutes(get, post),
		get("/", web.Public, home),
		get(browser.LoginPath, web.Public, h.visiting((*visit).showLogin)),
		post(browser.LoginPath, web.Proof, h.visiting((*visit).submitLogin)),
		post(passkeyPath+"/challenge", web.Public, h.passkeyChallenge),
		post(passkeyPath, web.Proof, h.passkeyLogin),
		get(secondstep.Path, web.Proof, h.pending((*visit).showSecondStep)),
		post(secondstep.Path, web.Proof, h.pending((*visit).verify)),
		post(enrolPath, web.Proof, h.pending((*visit).enrol)),
		get(browser.StepUpPath, web.Browser, h.steppingUp(account.showStepUp)),
		post(browser.StepUpPath, web.Browser, h.steppingUp(account.stepUp)),
		get(emailPath, web.Public, h.visiting((*visit).showEmailForm)),
		post(emailPath, web.Public, h.visiting((*visit).submitEmail)),
		get(emailcode.Purpose.Path, web.Proof, h.visiting(signInByMail().serve)),
		post(emailcode.Purpose.Path, web.Proof, h.visiting(signInByMail().serve)),
		get(socialStartPath, web.Public, h.socialStep((*visit).startSocial)),
		get(socialCallbackPath, web.Proof, h.socialStep((*visit).socialCallback)),
		get(social.Purpose.Path, web.Proof, h.visiting(socialByMail().serve)),
		post(social.Purpose.Path, web.Proof, h.visiting(socialByMail().serve)),
		get(forgotPath, web.Public, h.visiting((*visit).showForgot)),
		post(forgotPath, web.Public, h.visiting((*visit).submitForgot)),
		get(credential.ResetPath, web.Proof, h.visiting((*visit).reset)),
		post(credential.ResetPath, web.Proof, h.visiting((*visit).reset)),

		get(browser.AccountPath, web.Browser, h.signedIn(account.show)),
		post("/account/sign-out", web.Browser, h.visiting((*visit).signOut)),
		post("/account/organization", web.Browser, h.signedIn(account.switchOrganization)),
		post("/account/applications/remove", web.Browser, h.signedIn(account.removeApplication)),
		post("/account/sessions/end", web.Browser, h.signedIn(account.endSession)),
		post("/account/sessions/end-others", web.Browser, h.signedIn(account.endOtherSessions)),
		get(exportPath, web.Browser, h.signedIn(account.export)),
		get(erasePath, web.Browser, h.signedIn(account.showErase)),
		post(erasePath, web.Browser, h.signedIn(account.erase)),
		get(namePath, web.Browser, h.signedIn(account.showName)),
		post(namePath, web.Browser, h.signedIn(account.rename)),
		get(addressPath, web.Browser, h.fresh(account.showAddress)),
		post(addressPath, web.Browser, h.fresh(account.changeAddress)),
		get(browser.VerifyEmailPath, web.Browser, h.onTheWay(account.showVerifyAddress)),
		post(browser.VerifyEmailPath, web.Browser, h.onTheWay(account.verifyAddress)),
		get(profile.Purpose.Path, web.Browser, h.onTheWay(account.serveConfirmation)),
		post(profile.Purpose.Path, web.Browser, h.onTheWay(account.serveConfirmation)),
		get("/account/password", web.Browser, h.signedIn(account.showPassword)),
		post("/account/password", web.Browser, h.signedIn(account.changePassword)),
		get("/account/authenticator", web.Browser, h.fresh(account.showApp)),
		post("/account/authenticator", web.Browser, h.fresh(account.addApp)),
		get("/account/passkey", web.Browser, h.fresh(account.showPasskey)),
		post("/account/passkey", web.Browser, h.fresh(account.addPasskey)),
		post("/account/social/link", web.Browser, h.fresh(account.startLink)),
		post("/account/social/unlink", web.Browser, h.fresh(account.unlink)),
		post("/account/factors/remove", web.Browser, h.fresh(account.removeFactor)),
		post("/account/recovery-codes", web.Browser, h.fresh(account.renewRecovery)),
	)
}

// home leads to the account page, and so to the login page for anyone who is not signed in.
func home(w http.ResponseWriter, r *http.Request) error {
	return web.Redirect(w, r, web.WithQuery(browser.AccountPath, keep(r.URL.Query(), "tenant_id")))
}
