package faults_test

import (
	"net/http"
	"net/url"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/connections/connection"
)

type reply = foyertest.Reply

// Parts of each API's 503.
const (
	apiShape   = `"code":"UNAVAILABLE"`
	oauthShape = `"error":"temporarily_unavailable"`
	loginShape = `is unavailable; try again"`
	scimShape  = `"status":"503"`
	pageShape  = "<html"
)

func succeeds(r *reply) bool { return r.StatusCode/100 == 2 }

func signsIn(r *reply) bool {
	cookie := r.Cookie("foyer_session")
	return r.StatusCode/100 == 3 && cookie != nil && cookie.Value != ""
}

func signedIn(browser *foyertest.Client) func(*reply) bool {
	return func(*reply) bool { return journey.IsSignedIn(browser) }
}

// shutOut holds if neither the browser nor its tokens work any more.
func (w *world) shutOut(browser *foyertest.Client, tokens *reply) func(*reply) bool {
	return func(*reply) bool {
		return !journey.IsSignedIn(browser) && w.Refresh(tokens.Field("refresh_token")).StatusCode == http.StatusBadRequest &&
			w.Foyer.Bearer(tokens.Field("access_token")).Get("/userinfo").StatusCode == http.StatusUnauthorized
	}
}

func (w *world) tokensWork(tokens *reply) bool {
	return succeeds(w.Foyer.Bearer(tokens.Field("access_token")).Get("/userinfo")) && succeeds(w.Refresh(tokens.Field("refresh_token")))
}

// alone is a flow whose runs share nothing.
func alone(prepare func(*world) attempt) flow {
	return func(w *world) func() attempt { return func() attempt { return prepare(w) } }
}

func someone() string { return journey.Someone("acme.example") }

var flows = map[string]flow{
	"migration at first login": migratingLogin,
	"impersonation":            impersonation,
	"removal by an owner":      removalByAnOwner,
	"provision": alone(func(w *world) attempt {
		email := someone()
		body := journey.Object{"sub": email, "email": email, "mintHandoff": true, "customer": journey.Object{
			"customerNumber": secret.ID("n"), "name": "New", "customerType": "BUSINESS", "countryCode": "DK", "vatZone": "domestic",
			"customerGroupId": w.Acme.CustomerGroupID,
		}}
		return attempt{send: func() *reply { return w.Partner("/provision", body) }, worked: succeeds, shape: apiShape, then: func(r *reply) bool {
			return r.Field("role") == "OWNER" && signsIn(w.Browser().Get("/api/auth/sso/handoff/redeem?ref="+r.Field("handoffRef")))
		}}
	}),
	"mint": alone(func(w *world) attempt {
		email := someone()
		body := journey.Object{"sub": email, "email": email, "memberships": []journey.Object{{"customerId": w.Acme.CustomerNumber, "role": "USER"}}}
		return attempt{send: func() *reply { return w.Partner("/handoff/mint", body) }, worked: succeeds, shape: apiShape, then: func(r *reply) bool {
			return signsIn(w.Browser().Get("/api/auth/sso/handoff/redeem?ref=" + r.Field("ref")))
		}}
	}),
	"redeem": alone(func(w *world) attempt {
		browser, address := w.Browser(), w.Mint(someone())
		return attempt{send: func() *reply { return browser.Get(address) }, worked: signsIn, shape: pageShape, once: true, then: signedIn(browser)}
	}),
	"authorize": alone(func(w *world) attempt {
		browser := w.SignedIn(someone())
		code := func(r *reply) string {
			to, _ := url.Parse(r.Header.Get("Location"))
			return to.Query().Get("code")
		}
		return attempt{
			send: func() *reply { return w.Authorize(browser) }, worked: func(r *reply) bool { return code(r) != "" }, shape: pageShape,
			then: func(r *reply) bool { return succeeds(w.Exchange(code(r))) },
		}
	}),
	"code exchange": alone(func(w *world) attempt {
		code := w.Code(w.SignedIn(someone()))
		return attempt{send: func() *reply { return w.Exchange(code) }, worked: succeeds, shape: oauthShape, once: true, then: w.tokensWork}
	}),
	"refresh": alone(func(w *world) attempt {
		token := w.Tokens(w.SignedIn(someone())).Field("refresh_token")
		return attempt{
			send: func() *reply { return w.Refresh(token) }, worked: succeeds, shape: oauthShape, once: true, grace: grant.Grace, then: w.tokensWork,
		}
	}),
	"sign-up":                              alone(signUp),
	"invitation":                           alone(invite),
	"invitation of a new person":           alone(acceptAsNew),
	"invitation accepted by mail":          alone(acceptByMail),
	"pushed request":                       pushRequest,
	"pushed request opened":                openPushedRequest,
	"code exchange with DPoP":              boundExchange,
	"offline code exchange for a resource": offlineExchange,
	"device approval":                      deviceApproval,
	"device poll":                          devicePoll,
	"token exchange":                       tokenExchange,
	"customer key":                         customerKey,
	"offline refresh for a resource":       offlineRefresh,
	"customer's client credentials":        customerCredentials,
	"sign-in with a login hook":            hookedSignIn,
	"ID-JAG":                               idJAGTrade,
	"policy for third-party clients":       clientPolicy,
	"app token": alone(func(w *world) attempt {
		address := "/api/v1/internal/verify-app-token?token=" + url.QueryEscape(w.AppToken(w.SignedIn(someone())))
		return attempt{send: func() *reply { return w.Product().Get(address) }, worked: succeeds, shape: apiShape, once: true}
	}),
	"workspace record": alone(func(w *world) attempt {
		name := secret.ID("type-")
		record := journey.Object{"org_id": w.Acme.CustomerID, "record_type": name, "source_ref": name, "title": "Title"}
		// An organization's very first record also makes its tally, and every run must have the same effect.
		w.Product().Post("/v1/workspace-records", foyertest.Merged(record, journey.Object{"record_type": "first", "source_ref": "first"})).Want(http.StatusOK)
		return attempt{
			send: func() *reply { return w.Product().Post("/v1/workspace-records", record) }, worked: succeeds, shape: apiShape,
			then: func(*reply) bool {
				listed := w.Product().Get("/v1/workspace-records?org_id=" + w.Acme.CustomerID + "&record_type=" + name)
				return listed.Field("items.0.source_ref") == name && listed.Field("items.1") == ""
			},
		}
	}),
	"partner's revocation": alone(func(w *world) attempt {
		email := someone()
		browser := w.SignedIn(email)
		return attempt{
			send:   func() *reply { return w.Partner("/sessions/revoke", journey.Object{"sub": email}) },
			worked: succeeds, shape: apiShape, then: w.shutOut(browser, w.Tokens(browser)),
		}
	}),
	"revocation of one session": alone(func(w *world) attempt {
		browser := w.SignedIn(someone())
		tokens := w.Tokens(browser)
		return attempt{
			send:   func() *reply { return w.Admin(http.MethodDelete, "/sessions/"+tokens.Field("session_id"), nil) },
			worked: succeeds, shape: apiShape, then: w.shutOut(browser, tokens),
		}
	}),
	"revocation of a refresh token": alone(func(w *world) attempt {
		token := w.Tokens(w.SignedIn(someone())).Field("refresh_token")
		return attempt{
			send: func() *reply { return w.Revoke(token) }, worked: succeeds, shape: oauthShape,
			then: func(*reply) bool { return w.Refresh(token).StatusCode == http.StatusBadRequest },
		}
	}),
	"password login": func(w *world) func() attempt {
		send := func() *reply { return w.LogIn(w.Acme.User.Password) }
		send() // The first one makes the default clients.
		return func() attempt {
			return attempt{send: send, worked: succeeds, shape: loginShape, then: func(r *reply) bool {
				return w.Foyer.Bearer(r.Field("access_token")).Get("/api/auth/validate").Field("authenticated") == "true"
			}}
		}
	},
	"request for an email code":   alone(askForCode),
	"email code login":            alone(codeLogin),
	"first email link login":      alone(firstLinkLogin),
	"passkey challenge":           alone(passkeyChallenge),
	"passkey login":               passkeyLogin,
	"passkey as second factor":    passkeyAsSecond,
	"social login":                socialLogin(true),
	"first social login":          socialLogin(false),
	"linking of a social account": socialLink,
	"OIDC login": func(w *world) func() attempt {
		c, login := w.OIDC()
		return func() attempt {
			browser, email := w.Browser(), journey.Someone(c.Domain)
			back := login(browser, email)
			return attempt{
				send: func() *reply { return browser.Get(back) }, worked: signsIn, shape: pageShape, once: true, then: signedIn(browser),
				// The provider takes its code only once.
				restart: func() *reply { return browser.Get(login(browser, email)) },
			}
		}
	},
	"SAML login": func(w *world) func() attempt {
		c, login := w.SAML()
		return func() attempt {
			browser := w.Browser()
			response := login(browser, journey.Someone(c.Domain))
			form := response.Form()
			return attempt{
				send:   func() *reply { return w.Browser().Post(response.ACSURL, form) },
				worked: func(r *reply) bool { return r.StatusCode/100 == 3 && !r.Location().Query().Has("ssoError") },
				shape:  pageShape, once: true, then: func(r *reply) bool { return signsIn(browser.Get(r.Location().String())) },
			}
		}
	},
	"SAML login's last step": func(w *world) func() attempt {
		c, login := w.SAML()
		return func() attempt {
			browser := w.Browser()
			response := login(browser, journey.Someone(c.Domain))
			address := w.Browser().Post(response.ACSURL, response.Form()).Location().String()
			return attempt{send: func() *reply { return browser.Get(address) }, worked: signsIn, shape: pageShape, once: true, then: signedIn(browser)}
		}
	},
	"SAML logout": func(w *world) func() attempt {
		c, login := w.SAML()
		var on connection.View
		w.Foyer.Bearer(w.Acme.APIKey).Do(http.MethodPatch, "/v1/sso/connections/"+c.ID, journey.Object{"singleLogout": true}).Want(http.StatusOK).Decode(&on)
		w.Browser().Get(on.SPMetadataURL).Want(http.StatusOK) // This signs the certificates, once.
		return func() attempt {
			browser := w.Browser()
			response := login(browser, journey.Someone(c.Domain))
			browser.Get(w.Browser().Post(response.ACSURL, response.Form()).Location().String()).Location()
			form := response.RequestLogout(on.SLOURL).Form()
			return attempt{
				send: func() *reply { return w.Browser().Post(on.SLOURL, form) }, worked: func(r *reply) bool { return r.StatusCode/100 == 3 },
				shape: pageShape, then: func(*reply) bool { return !journey.IsSignedIn(browser) },
			}
		}
	},
	"LDAP login": func(w *world) func() attempt {
		c, typed := w.LDAP()
		form := func(browser *foyertest.Client) func() *reply {
			page := browser.Get(c.LoginURL)
			return func() *reply { return page.Submit(`name="username"`, typed) }
		}
		form(w.Browser())() // Every run is then of a returning user.
		return func() attempt {
			browser := w.Browser()
			return attempt{send: form(browser), worked: signsIn, shape: pageShape, then: signedIn(browser)}
		}
	},
	"SCIM deactivation": func(w *world) func() attempt {
		c, login := w.OIDC()
		directory := w.SCIM(c)
		return func() attempt {
			browser, email := w.Browser(), journey.Someone(c.Domain)
			id := directory.Post("/scim/v2/Users", journey.SCIMUser(email)).Want(http.StatusCreated).Field("id")
			browser.Get(login(browser, email))
			return attempt{
				send:   func() *reply { return directory.Do(http.MethodPatch, "/scim/v2/Users/"+id, journey.Deactivation) },
				worked: succeeds, shape: scimShape, then: w.shutOut(browser, w.Tokens(browser)),
			}
		}
	},
}
