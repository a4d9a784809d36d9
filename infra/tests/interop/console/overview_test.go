//go:build interop

package console_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/chrome"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/signin"
)

// The screenshot "overview-desktop" is docs/console.png.
func TestTheChartShowsAMonthOfSignIns(t *testing.T) {
	srv := foyertest.Start(t)
	space, random := srv.Space("acme"), rand.New(rand.NewPCG(1, 2))
	people := []string{"finance@contoso.example", "buyer@fabrikam.example", "ops@northwind.example", "sales@contoso.example"}
	const day = 24 * time.Hour
	var succeeded, failed int
	var busiest struct{ day, attempts int }
	for d := range audit.TallyDays {
		srv.Clock.Advance(srv.Clock.Now().Truncate(day).Add(day + 8*time.Hour).Sub(srv.Clock.Now()))
		attempts := 14 + d/2 + random.IntN(8)
		if d%7 == 3 || d%7 == 4 {
			attempts /= 4
		}
		if attempts > busiest.attempts {
			busiest.day, busiest.attempts = d, attempts
		}
		for i := range attempts {
			srv.Clock.Advance(time.Duration(1+random.IntN(9)) * time.Minute)
			email := people[i%len(people)]
			ctx := caller.With(t.Context(), caller.Caller{IP: netip.AddrFrom4([4]byte{192, 0, 2, byte(20 + 7*(i%len(people)))})})
			if random.IntN(25) == 0 {
				failed++
				signin.Failed(ctx, space, signin.Failure{Door: tenant.Password, Email: email, Err: signin.ErrUnknownUser})
				continue
			}
			succeeded++
			claim := directory.Claim{Identity: directory.Identity{Source: directory.Partner, Subject: email}, Email: email, Vouched: true}
			if _, err := signin.SignIn(ctx, space, signin.Attempt{Door: tenant.Handoff, Create: true, Claim: claim}, nil); err != nil {
				t.Fatal(err)
			}
		}
	}

	api := srv.Client().Key(srv.Acme.APIKey)
	org := api.Post("/api/admin/tenants/acme/organizations", `{"name":"Tailspin"}`).Want(http.StatusCreated).Field("id")
	srv.Clock.Advance(2 * time.Minute)
	api.Post("/api/admin/tenants/acme/setup-links", `{"organizationId":"`+org+`","email":"it@tailspin.example"}`).Want(http.StatusCreated)
	srv.Clock.Advance(time.Minute)

	b := signIn(t, srv, srv.Demo.TenantAdmin)
	if notice := b.Text(".panel .alert"); !strings.Contains(notice, "Counted up to") {
		t.Errorf("before the outbox has summed the log, the page says %q", notice)
	}
	b.Review("overview-counting")
	srv.Deliver()
	b.Open(b.URL())
	got := fmt.Sprint(b.Text("#succeeded"), " ", b.Text("#failed"), " ", b.Text("#rate"))
	if want := fmt.Sprintf("%d %d %d%%", succeeded, failed, 100*succeeded/(succeeded+failed)); got != want {
		t.Errorf("the figures are %s, want %s", got, want)
	}
	tallest := chrome.Eval[int](b, `(heights => heights.findIndex(h => h > Math.max(...heights) - 0.1))(
		[...document.querySelectorAll(".chart g")].map(g => [...g.querySelectorAll("rect")].reduce((sum, r) => sum + r.height.baseVal.value, 0)))`)
	if tallest != busiest.day {
		t.Errorf("the tallest bar is day %d, want %d", tallest, busiest.day)
	}
	b.Review("overview")
}
