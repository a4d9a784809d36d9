package foyertest

import (
	"html"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

var (
	formPattern   = regexp.MustCompile(`(?s)<form [^>]*?action="([^"]*)".*?</form>`)
	hiddenPattern = regexp.MustCompile(`<input type="hidden" name="([^"]*)" value="([^"]*)"`)
)

// SetFields changes a form by pairs of a name and a value, and returns it. An empty value removes its name.
func SetFields(form url.Values, pairs ...string) url.Values {
	for i := 0; i < len(pairs); i += 2 {
		if form.Del(pairs[i]); pairs[i+1] != "" {
			form.Set(pairs[i], pairs[i+1])
		}
	}
	return form
}

// Form returns the address and the hidden fields of the page's first form that has the markup in it.
func (r *Reply) Form(markup string) (action string, fields url.Values) {
	r.client.t.Helper()
	for _, form := range formPattern.FindAllStringSubmatch(r.Text, -1) {
		if strings.Contains(form[0], markup) {
			fields = url.Values{}
			for _, field := range hiddenPattern.FindAllStringSubmatch(form[0], -1) {
				fields.Add(field[1], html.UnescapeString(field[2]))
			}
			return html.UnescapeString(form[1]), fields
		}
	}
	r.client.t.Fatalf("%s: no form has %q: %s", r.name(), markup, r.excerpt())
	return "", nil
}

// Submit posts the Form that has the markup, with what was typed.
func (r *Reply) Submit(markup string, typed url.Values) *Reply {
	r.client.t.Helper()
	action, fields := r.Form(markup)
	maps.Copy(fields, typed)
	return r.client.Post(action, fields)
}

// LogIn submits a password on the login page that the reply is.
func (r *Reply) LogIn(email, password string) *Reply {
	r.client.t.Helper()
	return r.Submit(`id="login"`, url.Values{"email": {email}, "password": {password}})
}

// LogIn signs the client in on a tenant's login page, as a user who needs no second factor.
func (c *Client) LogIn(tenantID, email, password string) *Client {
	c.t.Helper()
	reply := c.Get("/auth/login?prompt=login&tenant_id="+tenantID).LogIn(email, password).Want(http.StatusSeeOther)
	if strings.HasPrefix(reply.Location().Path, "/auth/") {
		c.t.Fatalf("%s is not signed in, but was sent to %s", email, reply.Location())
	}
	return c
}
