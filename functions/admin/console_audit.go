package admin

import (
	"cmp"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func auditScreens() []screen {
	return everywhere(screen{path: "/audit", template: "audit", show: showAudit})
}

type auditLog struct {
	store.Page[audit.Event]
	// Parts are the files of an export that is too large for one.
	Parts []link
}

func showAudit(v *visit) (any, error) {
	v.title, v.lead = "Audit log", "Every sign-in, revocation and change, and who made it."
	actor := v.actor
	if v.Tenant == nil && v.Query("log") == "admins" {
		actor = actor.AmongAdministrators()
	}
	filter := audit.Filter{UserID: v.Query("userId"), Email: v.Query("email"), Type: v.Query("type")}
	var err error
	if filter.From, err = v.day("from", 0); err != nil {
		return nil, err
	}
	if filter.To, err = v.day("to", 1); err != nil {
		return nil, err
	}
	var log auditLog
	if format := v.Query("export"); format != "" {
		part := v.Query("part")
		file, err := manage.ExportAudit(v, actor, filter, format, part)
		if err != nil || file.Next == "" || v.Query("download") != "" {
			return download{name: file.Name, contentType: file.ContentType, content: file.Content}, err
		}
		log.Parts = []link{{"Download this part", v.With("download", "1")}, {"Go on to the next part", v.With("part", file.Next)}}
	}
	log.Page, err = manage.SearchAudit(v, actor, filter, v.Query("cursor"), rowsPerPage)
	return log, err
}

// About names what an event concerns, as well as the event itself can.
func (v *visit) About(e *audit.Event) string {
	switch {
	case e.Target.Type == "domain":
		return e.Target.ID
	case e.Target.Type == "session" && e.UserID == e.Actor.ID && e.Actor.Name != "":
		return e.Actor.Name
	case e.UserID != "":
		return cmp.Or(e.Target.Name, e.Details["email"], v.Noun(e.Target.Type), "User")
	default:
		return cmp.Or(e.Target.Name, e.Details["email"], v.Noun(e.Target.Type))
	}
}

// Switched says whether an event disabled or enabled its record, or is empty.
func (*visit) Switched(e *audit.Event) string {
	return map[string]string{"true": "disabled", "false": "enabled"}[e.Details["disabled"]]
}

// Noun turns "signing_key" into "Signing key".
func (*visit) Noun(name string) string {
	if name == "" {
		return ""
	}
	return strings.ToUpper(name[:1]) + strings.ReplaceAll(name[1:], "_", " ")
}

// day reads a date from the URL, as the start of the day that many days later.
func (v *visit) day(name string, later int) (time.Time, error) {
	if v.Query(name) == "" {
		return time.Time{}, nil
	}
	date, err := time.Parse(time.DateOnly, v.Query(name))
	if err != nil {
		return date, fault.Field(name, "must be a date, such as 2030-01-31")
	}
	return date.AddDate(0, 0, later), nil
}
