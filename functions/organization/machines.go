package organization

import (
	"slices"
	"strconv"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/machine"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func machinesPart() part {
	return part{
		name: tenant.PartMachines, title: page.Text("API access"), lead: page.Text("Keys and service clients for your own programs."),
		show: showMachines,
		actions: map[string]action{
			"create": {notice: page.Text("Done. Give this to your program."), do: func(v *visit) error { return createFromForm(v, v.field("kind")) }},
			"revoke-key": {
				notice: page.Text("The key has been revoked."), confirm: page.Text("Revoke %s? Whatever uses it stops working."),
				do: func(v *visit) error { return manage.RevokeCustomerKey(v, v.actor, v.orgID, v.field("id")) },
			},
			"delete-client": {
				notice: page.Text("The service client has been deleted."), confirm: page.Text("Revoke %s? Whatever uses it stops working."),
				do: func(v *visit) error { return manage.DeleteServiceClient(v, v.actor, v.orgID, v.field("id")) },
			},
		},
		api: []operation{
			op("GET /permissions", "List what the caller may give to an API key or a service client", listOffers),
			listOp("GET /api-keys", "List the organization's API keys", listKeys),
			op("POST /api-keys", "Create an API key", createKey).created(),
			op("DELETE /api-keys/{id}", "Revoke an API key", func(c call, _ none) (none, error) {
				return none{}, manage.RevokeCustomerKey(c, c.actor, c.orgID, c.r.PathValue("id"))
			}),
			listOp("GET /service-clients", "List the organization's service clients", listServiceClients),
			op("POST /service-clients", "Create a service client", createServiceClient).created(),
			op("DELETE /service-clients/{id}", "Delete a service client", func(c call, _ none) (none, error) {
				return none{}, manage.DeleteServiceClient(c, c.actor, c.orgID, c.r.PathValue("id"))
			}),
		},
	}
}

type offered struct {
	Items []machine.Offer `json:"items"`
}

func listOffers(c call, _ none) (offered, error) {
	offers, err := manage.PermissionsToPassOn(c, c.actor, c.orgID)
	return offered{append([]machine.Offer{}, offers...)}, err
}

// machineInput describes a new key or service client.
type machineInput struct {
	Name      string   `json:"name"`
	Resource  string   `json:"resource" doc:"Its identifier. It can be left out if only one resource has the permissions."`
	Scopes    []string `json:"scopes" required:"true" doc:"Permissions that the caller has at the resource."`
	Personal  bool     `json:"personal" doc:"Makes a key that acts as the caller, and not as the organization. Not for a service client."`
	ExpiresAt string   `json:"expiresAt" format:"date-time" doc:"Not for a service client."`
	// To ignore one of these, as other unknown fields are, would give more than was asked.
	UserID     string   `json:"userId" doc:"Refused: use personal."`
	AllowedIPs []string `json:"allowedIps" doc:"Refused: Foyer does not see the requests that use it."`
}

func (in machineInput) check() error {
	switch {
	case in.UserID != "":
		return fault.Field("userId", "cannot be set here: send personal for a key that acts as you")
	case len(in.AllowedIPs) > 0:
		return fault.Field("allowedIps", "cannot be set, since Foyer does not see the requests that use the credential")
	}
	return nil
}

func (in machineInput) request(c call) machine.Request {
	return machine.Request{Name: in.Name, Organization: c.orgID, Resource: in.Resource, Permissions: in.Scopes}
}

// machineView is a key or a service client.
type machineView struct {
	ID         string         `json:"id" doc:"For a service client, its client_id."`
	Secret     string         `json:"secret,omitempty" doc:"Sent once, when it is made."`
	Name       string         `json:"name"`
	Hint       string         `json:"hint,omitempty"`
	Scopes     []string       `json:"scopes"`
	Personal   bool           `json:"personal"`
	MadeBy     string         `json:"madeBy,omitempty" doc:"The member whose role bounds it."`
	Status     machine.Status `json:"status" enum:"active,expired,lapsed"`
	CreatedAt  time.Time      `json:"createdAt"`
	ExpiresAt  time.Time      `json:"expiresAt,omitzero"`
	LastUsedAt time.Time      `json:"lastUsedAt,omitzero" doc:"For a key, to within an hour."`
}

// madeBy names only a sponsor who is still a member. What has become of anyone else is not the organization's business.
func madeBy(s *machine.Standing) string {
	if s.Role() == "" {
		return ""
	}
	return s.User.Label()
}

func viewKey(k *machine.Described) *machineView {
	return &machineView{
		ID: k.ID, Name: k.Name, Hint: k.Hint, Scopes: k.Permissions, Personal: k.Personal, MadeBy: madeBy(k.Standing), Status: k.Status,
		CreatedAt: k.CreatedAt, ExpiresAt: k.ExpiresAt, LastUsedAt: k.LastUsed,
	}
}

func viewService(s *machine.Service) *machineView {
	v := &machineView{
		ID: s.ID, Name: s.Name, Scopes: append([]string{}, s.Scopes...), MadeBy: madeBy(s.Standing), Status: machine.Active, CreatedAt: s.Created,
	}
	if s.Disabled || s.Standing.Lapsed() {
		v.Status = machine.Lapsed
	}
	return v
}

func listKeys(c call, r store.Range) (store.Page[machineView], error) {
	found, err := manage.ListCustomerKeys(c, c.actor, c.orgID, "", r)
	return viewed(found, viewKey), err
}

func listServiceClients(c call, r store.Range) (store.Page[machineView], error) {
	found, err := manage.ListServiceClients(c, c.actor, c.orgID, r)
	if err != nil {
		return store.Page[machineView]{}, err
	}
	return viewed(found, viewService), nil
}

func createKey(c call, in machineInput) (*machineView, error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	r := machine.KeyRequest{Request: in.request(c), Personal: in.Personal}
	if in.ExpiresAt != "" && r.ExpiresAt.UnmarshalText([]byte(in.ExpiresAt)) != nil {
		return nil, fault.Field("expiresAt", "must be a time such as 2030-01-31T12:00:00Z")
	}
	key, plain, err := manage.CreateCustomerKey(c, c.actor, r)
	if err != nil {
		return nil, err
	}
	v := viewKey(key)
	v.Secret = plain
	return v, nil
}

var (
	errClientLimits = fault.New(fault.Invalid, "%s", page.Text("a service client belongs to the organization and does not expire: make a key instead"))
	errNoPermission = fault.New(fault.Invalid, "%s", page.Text("choose at least one permission"))
)

func createServiceClient(c call, in machineInput) (*machineView, error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	if in.ExpiresAt != "" {
		return nil, fault.Field("expiresAt", "must be left out: a service client does not expire, so make a key instead")
	}
	if in.Personal {
		return nil, errClientLimits
	}
	service, plain, err := manage.CreateServiceClient(c, c.actor, in.request(c))
	if err != nil {
		return nil, err
	}
	v := viewService(service)
	v.Secret = plain
	return v, nil
}

// createFromForm makes a credential of the kind "key", "personal" or "client".
func createFromForm(v *visit, kind string) error {
	in := machineInput{Name: v.field("name"), Resource: v.field("resource"), Scopes: v.r.PostForm["scopes"], Personal: kind == "personal"}
	if len(in.Scopes) == 0 {
		return errNoPermission
	}
	if text := v.field("days"); text != "" {
		days, _ := strconv.ParseUint(text, 10, 12) // What is unreadable has expired already, and is refused.
		in.ExpiresAt = v.env.DB.Now().AddDate(0, 0, int(days)).Format(time.RFC3339)
	}
	if kind != "client" {
		key, err := createKey(v.call, in)
		if err == nil {
			v.reveal(page.Text("API key"), key.Secret)
		}
		return err
	}
	service, err := createServiceClient(v.call, in)
	if err == nil {
		v.reveal(page.Text("Client ID"), service.ID)
		v.reveal(page.Text("Client secret"), service.Secret)
		v.reveal(page.Text("Token URL"), v.env.Settings.Issuer+"/token")
	}
	return err
}

type machinesPage struct {
	list[machineView]
	Clients []*machineView
	offerForm
}

// offerForm is what the form for a new credential offers.
type offerForm struct {
	Offers []machine.Offer
	// Chosen is the resource that the form is for, and Permissions its options.
	Chosen      machine.Offer
	Permissions []page.Option
}

func showMachines(v *visit) (any, error) {
	keys, err := listed(v.call, listKeys)
	if err != nil {
		return nil, err
	}
	clients, err := listServiceClients(v.call, store.Range{Limit: store.MaxLimit})
	if err != nil {
		return nil, err
	}
	p := machinesPage{list: keys, Clients: clients.Items}
	p.offerForm, err = v.offerForm()
	return p, err
}

func (v *visit) offerForm() (p offerForm, err error) {
	if p.Offers, err = manage.PermissionsToPassOn(v, v.actor, v.orgID); len(p.Offers) == 0 {
		return p, err
	}
	p.Chosen = p.Offers[max(0, slices.IndexFunc(p.Offers, func(o machine.Offer) bool { return o.Resource == v.r.FormValue("resource") }))]
	for _, name := range p.Chosen.Permissions {
		p.Permissions = append(p.Permissions, page.Option{Value: name, Label: name})
	}
	return p, err
}
