package admin

import (
	"cmp"
	"time"

	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/manage"
)

func sessionOperations() []operation {
	const read, write = apikey.DirectoryRead, apikey.DirectoryWrite
	return []operation{
		tenantOp("GET /sessions", read, "List sessions that have not expired", func(c call, in *sessionQuery) (list[sessionView], error) {
			find := manage.ListSessions
			if in.Status == "live" {
				find = manage.ListLiveSessions
			}
			page, err := find(c, c.actor, in.UserID, in.page())
			return listOf(page, viewSession), err
		}),
		tenantOp("DELETE /sessions/{id}", write, "End a session", func(c call, in *byID) (none, error) {
			return none{}, manage.EndSession(c, c.actor, in.ID)
		}),
		tenantOp("DELETE /users/{id}/sessions", write, "End all of a user's sessions", func(c call, in *byID) (revokedView, error) {
			count, err := manage.EndUserSessions(c, c.actor, in.ID)
			return revokedView{count}, err
		}),
	}
}

type sessionQuery struct {
	paging
	UserID string `query:"userId"`
	Status string `query:"status" enum:"all,live" default:"all" doc:"live leaves out those that have ended. A page may then be short and not the last."`
}

type revokedView struct {
	Revoked int `json:"revoked" doc:"How many sessions were live."`
}

type sessionView struct {
	ID             string      `json:"id"`
	UserID         string      `json:"userId"`
	Active         bool        `json:"active"`
	Door           tenant.Door `json:"door"`
	ConnectionID   string      `json:"connectionId,omitempty"`
	OrganizationID string      `json:"organizationId,omitempty"`
	Clients        []string    `json:"clients"`
	IP             string      `json:"ip,omitempty"`
	UserAgent      string      `json:"userAgent,omitempty"`
	CreatedAt      time.Time   `json:"createdAt"`
	LastActivity   time.Time   `json:"lastActivity"`
	ExpiresAt      time.Time   `json:"expiresAt"`
	RevokedReason  string      `json:"revokedReason,omitempty"`
	RevokedAt      time.Time   `json:"revokedAt,omitzero"`
	UserEmail      string      `json:"userEmail,omitempty"`
	UserRole       string      `json:"userRole,omitempty" doc:"The role that the user has now, in the session's organization if it has one."`
	CompanyName    string      `json:"companyName,omitempty" doc:"The name of the session's organization."`
	Country        string      `json:"country,omitempty"`
	City           string      `json:"city,omitempty"`
	DeviceType     string      `json:"deviceType" enum:"desktop,mobile,tablet,unknown"`
	Browser        string      `json:"browser,omitempty"`
	OS             string      `json:"os,omitempty"`
}

func viewSession(s *session.Listed) sessionView {
	device := s.Device()
	v := sessionView{
		ID: s.ID, UserID: s.UserID, Active: s.Active, Door: s.Door, ConnectionID: s.Upstream.ConnectionID, OrganizationID: s.OrgID,
		Clients: orEmpty(s.Clients), IP: s.IP, UserAgent: s.UserAgent, CreatedAt: s.CreatedAt, LastActivity: s.LastActivity,
		ExpiresAt: s.Expiry(), RevokedReason: s.RevokedReason, RevokedAt: s.RevokedAt,
		Country: s.Country, City: s.City, DeviceType: device.Type, Browser: device.Browser, OS: device.OS,
	}
	if s.Org != nil {
		v.CompanyName = s.Org.Name
	}
	if u := s.User; u != nil {
		v.UserEmail = u.Email
		if m := u.Membership(s.OrgID); m != nil {
			v.UserRole = m.Role
		} else {
			v.UserRole = cmp.Or(u.Role, role.Member)
		}
	}
	return v
}
