package webhook

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// The states of an endpoint.
const (
	Active   = "active"
	Failing  = "failing"
	Disabled = "disabled"
)

// deliveriesJudged is how many of the newest events are looked at for an endpoint's latest attempt.
const deliveriesJudged = 25

// Judged is an endpoint, and how its deliveries are going.
type Judged struct {
	*Endpoint
	// Latest is the latest attempt, or nil if there has been none in the log's lifetime.
	Latest *Attempt
}

// Judge finds an endpoint's latest attempt in its log.
func Judge(ctx context.Context, s store.Space, e *Endpoint) (*Judged, error) {
	page, err := deliveries.List(ctx, s, store.Range{Prefix: store.Join(e.ID, ""), Descending: true, Limit: deliveriesJudged})
	j := &Judged{Endpoint: e}
	for _, d := range page.Items {
		if n := len(d.Attempts); n > 0 && (j.Latest == nil || d.Attempts[n-1].At.After(j.Latest.At)) {
			j.Latest = &d.Attempts[n-1]
		}
	}
	return j, err
}

// Status is Failing if the endpoint is enabled and its latest attempt failed.
func (j *Judged) Status() string {
	switch {
	case j.Disabled:
		return Disabled
	case j.Latest != nil && j.Latest.Error != "":
		return Failing
	}
	return Active
}

// Families lists the events that an endpoint can subscribe to.
func Families() []audit.Family {
	return slices.DeleteFunc(audit.Catalog(), func(f audit.Family) bool { return f.Deployment })
}

// Warnings names each of the endpoint's types that no event has. Such a type is stored all the same.
func (spec *Spec) Warnings() []string {
	warnings := []string{}
	for _, pattern := range spec.Types {
		switch family, known := audit.FamilyOf(pattern); {
		case family.Noun == "" || family.Deployment:
			warnings = append(warnings, pattern+" never fires: a tenant has no such event")
		case !known:
			warnings = append(warnings, fmt.Sprintf("%s never fires: the %s events are %s", pattern, family.Noun, strings.Join(family.Types(), ", ")))
		}
	}
	return warnings
}
