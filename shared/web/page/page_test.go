package page

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/rgb"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page/pagetest"
)

const issuer = "https://sso.example.com"

var (
	env   = &app.Env{Settings: settings.Settings{Issuer: issuer}}
	files = fstest.MapFS{
		"pages/it.json": {Data: []byte(`{"Sign in": "Accedi", "Hello, %s": "Ciao"}`)},
		"pages/form.html": {Data: []byte(`<form method="post">{{csrf}}{{field "email" (t "Email") "type" "email" "required" true}}
{{field "password" . "type" "password" "hint" .}}{{field "a" . "type" "select" "options" (options . .)}}{{field "b" . "type" "textarea" "value" .}}
{{field "c" . "type" "checkbox" "value" .}}{{field "d" . "type" "checkboxes" "options" (options . .)}}{{button . "name" "x" "value" .}}</form>
{{alert "info" .}}{{badge "success" .}}{{empty . .}}{{copy . .}}`)},
		"pages/time.html": {Data: []byte(`{{when .}}`)},
	}
	kit = New(files)
)

func render(t *testing.T, r *http.Request, name string, v View) *httptest.ResponseRecorder {
	t.Helper()
	w := httptest.NewRecorder()
	if err := kit.Render(env, w, r, name, v); err != nil {
		t.Fatal(err)
	}
	return w
}

func get() *http.Request { return httptest.NewRequest(http.MethodGet, "/", nil) }

func post(form url.Values) *http.Request {
	r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(form.Encode()))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	return r
}

func TestMarkupStaysText(t *testing.T) {
	const markup = `"><img src=x></style>`
	brand := Brand{Title: markup, Logo: "javascript:x", Favicon: "javascript:x", PrimaryColor: markup, ShopURL: "https://shop.example/" + markup}
	body := render(t, get(), "form", View{Title: markup, Notice: markup, Brand: brand, Err: fault.Field("x", markup), Data: markup}).Body.String()
	if strings.Contains(body, "<img") || strings.Contains(body, "javascript:") || strings.Contains(body, "Zgotmpl") || strings.Count(body, "</style>") != 1 {
		t.Fatal(body)
	}
}

func TestPolicyAllowsExactlyTheInlineStyleAndScript(t *testing.T) {
	w := render(t, get(), "form", View{Data: "x"})
	policy := w.Header().Get("Content-Security-Policy")
	for _, tag := range []string{"style", "script"} {
		inline := regexp.MustCompile(`(?s)<` + tag + `>(.*)</` + tag + `>`).FindStringSubmatch(w.Body.String())
		if !strings.Contains(policy, tag+"-src "+hashSource(inline[1])) {
			t.Errorf("%s is not allowed by %s", tag, policy)
		}
	}
	if strings.Contains(policy, "form-action") || !strings.Contains(policy, "frame-ancestors 'none'") {
		t.Error(policy)
	}
	w = render(t, get(), "time", View{Layout: Shell, Data: time.Time{}})
	if policy = w.Header().Get("Content-Security-Policy"); strings.Contains(policy, "script-src") || !strings.Contains(policy, "form-action 'self'") {
		t.Error(policy)
	}
	if len(w.Result().Cookies()) != 0 {
		t.Error("a page without a form set a cookie")
	}
}

func TestRefusedFormKeepsItsValuesButNotThePassword(t *testing.T) {
	r := post(url.Values{"email": {"ada@"}, "password": {"hunter2"}})
	_ = r.ParseForm()
	w := render(t, r, "form", View{Err: fault.Field("email", "is wrong"), Data: "x"})
	body := w.Body.String()
	if w.Code != http.StatusBadRequest || !strings.Contains(body, `aria-describedby="page-error" value="ada@"`) ||
		!strings.Contains(body, "Email is wrong.") || strings.Contains(body, "hunter2") {
		t.Fatal(w.Code, body)
	}
}

func TestOnlyFoyersOwnPagesCanPost(t *testing.T) {
	w := render(t, get(), "form", View{Data: "x"})
	cookie := w.Result().Cookies()[0]
	token := regexp.MustCompile(`name="csrf" value="([^"]+)"`).FindStringSubmatch(w.Body.String())[1]
	if cookie.Name != "__Host-foyer_csrf" || !cookie.Secure || !cookie.HttpOnly {
		t.Fatal(cookie)
	}
	own := cookie.Name + "=" + cookie.Value
	for name, c := range map[string]struct {
		site, origin, cookie, token string
		allowed                     bool
	}{
		"own page":                    {"same-origin", issuer, own, token, true},
		"old browser":                 {"", issuer, own, token, true},
		"no browser":                  {"", "", own, token, true},
		"other site":                  {"cross-site", "https://evil.example", own, token, false},
		"sibling":                     {"same-site", "https://shop.example.com", own, token, false},
		"sibling in an old browser":   {"", "https://shop.example.com", own, token, false},
		"sandboxed frame":             {"", "null", own, token, false},
		"cookie planted by a sibling": {"", "", "foyer_csrf=" + cookie.Value, token, false},
		"no token":                    {"same-origin", issuer, own, "", false},
		"another browser's token":     {"same-origin", issuer, cookie.Name + "=other", token, false},
		"nothing":                     {"", "", "", "", false},
	} {
		r := post(url.Values{web.CSRFField: {c.token}})
		r.Header.Set("Sec-Fetch-Site", c.site)
		r.Header.Set("Origin", c.origin)
		r.Header.Set("Cookie", c.cookie)
		if err := ReadForm(env, r); (c.allowed && err != nil) || (!c.allowed && !errors.Is(err, web.ErrCrossSite)) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestLocalePrefersTheRequestThenTheTenantThenTheBrowser(t *testing.T) {
	for _, c := range [][4]string{
		{"", "", "", English}, {"fr it-CH en", "en", "en", Italian}, {"fr", "it", "en", Italian},
		{"", "", "de, en;q=0.5, IT;q=0.8", Italian}, {"", "", "it;q=0, fr", English}, {"", "en", "it", English},
	} {
		r := httptest.NewRequest(http.MethodGet, "/?ui_locales="+url.QueryEscape(c[0]), nil)
		r.Header.Set("Accept-Language", c[2])
		if got := Locale(r, "", c[1]); got != c[3] {
			t.Errorf("%q gave %s", c, got)
		}
	}
}

func FuzzLocale(f *testing.F) {
	f.Add("it-IT en", "en;q=0.9,it;q=NaN,;;")
	f.Fuzz(func(t *testing.T, uiLocales, header string) {
		r := get()
		r.Header.Set("Accept-Language", header)
		if got := Locale(r, uiLocales, ""); got != English && got != Italian {
			t.Fatal(got)
		}
	})
}

func TestErrorPageNamesTheRequestAndHidesTheCause(t *testing.T) {
	r, w := get(), httptest.NewRecorder()
	r.Header.Set("Accept-Language", "it")
	kit.Errors(w, r.WithContext(caller.With(r.Context(), caller.Caller{RequestID: "req_1"})), fault.From(errors.New("private")))
	body := w.Body.String()
	if w.Code != http.StatusInternalServerError || !strings.Contains(body, "req_1") || !strings.Contains(body, `lang="it"`) ||
		!strings.Contains(body, "errore imprevisto") || strings.Contains(body, "private") {
		t.Fatal(w.Code, body)
	}
}

func TestAnyColourStaysReadable(t *testing.T) {
	for c := rgb.Black; c <= rgb.White; c += 997 {
		if worst := min(rgb.Contrast(c, c.Ink()), rgb.Contrast(c.ReadableOn(lightSurface, rgb.Black), lightSurface),
			rgb.Contrast(c.ReadableOn(darkSurface, rgb.White), darkSurface)); worst < 4.5 {
			t.Fatalf("%s has a contrast of %.2f", c, worst)
		}
	}
	if got := rgb.Contrast(0x767676, rgb.White); got < 4.53 || got > 4.55 {
		t.Errorf("WCAG's grey on white is 4.54, not %.2f", got)
	}
	for _, surface := range []rgb.Colour{lightSurface, darkSurface} {
		if !strings.Contains(read(kitFiles, "kit/style.css"), "--sunken: "+surface.String()) {
			t.Errorf("the stylesheet has no surface %s", surface)
		}
	}
}

func TestCatalogueCheck(t *testing.T) {
	if problems, err := pagetest.Problems(os.DirFS("."), "kit"); err != nil || len(problems) > 0 {
		t.Error(problems, err)
	}
	source := fstest.MapFS{
		"pages/it.json": files["pages/it.json"], "pages/form.html": files["pages/form.html"],
		"a.go": {Data: []byte(`package a; var v = page.View{Title: "Sign in", Lead: "Welcome"}`)},
	}
	want := []string{`it.json lacks "Email"`, `it.json lacks "Welcome"`, `the Italian for "Hello, %s" has other fmt verbs`}
	if problems, err := pagetest.Problems(source, "pages"); err != nil || !slices.Equal(problems, want) {
		t.Error(problems, err)
	}
}
