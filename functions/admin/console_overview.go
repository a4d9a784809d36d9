package admin

import (
	"fmt"
	"time"

	"github.com/foyer-sso/foyer/shared/connections/setuplink"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web/browser"
)

type overview struct {
	Chart chart
	// UpTo is zero, unless the chart lacks the sign-ins after it.
	UpTo     time.Time
	LoginURL string
	Events   []*audit.Event
	// Awaiting are the set-up links that need an approval, and Organizations their owners' names.
	Awaiting      []*setuplink.Link
	Organizations map[string]string
	LostDomains   []*domain.Domain
	// Steps lead to a first login. There are none once somebody has signed in.
	Steps []step
}

func showOverview(v *visit) (any, error) {
	v.title = v.Tenant.Name
	days, upTo, err := manage.CountSignIns(v, v.actor)
	if err != nil {
		return nil, err
	}
	awaiting, err := manage.ListAwaitingSetupLinks(v, v.actor)
	if err != nil {
		return nil, err
	}
	var owners []string
	for _, l := range awaiting {
		owners = append(owners, l.OrganizationID)
	}
	names, err := v.organizationNames(owners)
	if err != nil {
		return nil, err
	}
	lost, err := manage.ListLostDomains(v, v.actor)
	if err != nil {
		return nil, err
	}
	recent, err := manage.ListAuditEvents(v, v.actor, store.Range{Descending: true, Limit: 5})
	o := overview{chartOf(days), upTo, v.Issuer() + browser.LoginURL(v.Tenant.ID, ""), recent.Items, awaiting, names, lost, nil}
	if err == nil && upTo.IsZero() && o.Chart.Succeeded == 0 {
		o.Steps, err = v.firstSteps(o.LoginURL)
	}
	return o, err
}

// chart is stacked bars, in an SVG that is 100 units high and has 10 for each day.
type chart struct {
	Succeeded, Failed int
	// Top and Middle label the scale.
	Top, Middle int
	Width       int
	First, Last audit.Day
	Bars        []bar
}

type bar struct {
	audit.Day
	X               int
	GoodY, GoodSize float64
	BadY, BadSize   float64
}

func chartOf(days []audit.Day) chart {
	c := chart{Width: 10 * len(days), First: days[0], Last: days[len(days)-1]}
	busiest := 0
	for _, d := range days {
		c.Succeeded, c.Failed, busiest = c.Succeeded+d.Succeeded, c.Failed+d.Failed, max(busiest, d.Succeeded+d.Failed)
	}
	c.Top = roundTop(busiest)
	c.Middle = c.Top / 2
	unit := 100 / float64(c.Top)
	for i, d := range days {
		good, bad := float64(d.Succeeded)*unit, float64(d.Failed)*unit
		c.Bars = append(c.Bars, bar{d, 10*i + 2, 100 - good, good, 100 - good - bad, bad})
	}
	return c
}

// Rate is the share of attempts that succeeded, rounded down so that only no failure at all is 100%.
func (c chart) Rate() string {
	if c.Succeeded+c.Failed == 0 {
		return "–"
	}
	return fmt.Sprintf("%d%%", 100*c.Succeeded/(c.Succeeded+c.Failed))
}

// roundTop is the least round number that reaches n and has a whole half.
func roundTop(n int) int {
	for scale := 1; ; scale *= 10 {
		for _, step := range []int{2, 4, 6, 8, 10} {
			if step*scale >= n {
				return step * scale
			}
		}
	}
}
