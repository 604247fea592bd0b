package book

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// SetSettings changes an org's settings.
type SetSettings map[string]string

func (SetSettings) about() store.Event { return orgEvent("org.set", "") }
func (SetSettings) wants(*store.Wants) {}

func (c SetSettings) apply(d *draft) error {
	for _, typed := range sortedKeys(c) {
		name, err := resolve("setting", typed, []string{RequireLogin}, "org set --help")
		if err != nil {
			return err
		}
		on, err := strconv.ParseBool(strings.NewReplacer("yes", "true", "on", "true", "no", "false", "off", "false").Replace(strings.ToLower(c[typed])))
		if err != nil {
			return fault.Inputf("%s is true or false, not %q", name, text.Clip(c[typed])).Hintf("write %s=true", name)
		}
		if err := d.mustBeTop(8, "change the org's settings"); err != nil {
			return err
		}
		if d.settings[name] = "true"; !on {
			delete(d.settings, name)
		} else if d.via == store.ViaAsserted && d.member.Credential == nil {
			d.warnf("%s has no way to log in yet; give them one: %s", d.member.Email, command("super-admin", "set-password", d.member.Email, "--password-stdin"))
		}
	}
	return nil
}

// SwitchModule enables or disables a module.
type SwitchModule struct {
	Name    string
	Enabled bool
}

func (c SwitchModule) about() store.Event { return orgEvent(switchAction(c.Enabled), c.Name) }
func (SwitchModule) wants(*store.Wants)   {}

func switchAction(enabled bool) string { return either(enabled, "module.enable", "module.disable") }

func (c SwitchModule) apply(d *draft) error {
	return firstError(c.applyIfChanged(d), d.mustBeTop(8, "enable or disable a module"))
}

func (c SwitchModule) applyIfChanged(d *draft) error {
	module, err := FindModule(d.policy, c.Name)
	if err != nil || module.Enabled == c.Enabled {
		return err
	}
	if err := d.mustBeTop(8, "enable or disable a module"); err != nil {
		return err
	}
	d.settings[moduleSetting+module.Name] = strconv.FormatBool(c.Enabled)
	d.policy = switchModules(d.written, d.settings)
	if d.showsEffects {
		d.openAll()
	}
	return nil
}

// AddSuperAdmin gives the top role to one more member, who is added if need be.
type AddSuperAdmin struct {
	Email    string
	Password store.Secret
}

func (AddSuperAdmin) needsNoActor()          {}
func (c AddSuperAdmin) about() store.Event   { return memberEvent("super_admin.add", c.Email) }
func (c AddSuperAdmin) wants(w *store.Wants) { wantMembers(w, c.Email) }

func (c AddSuperAdmin) apply(d *draft) error {
	top := d.policy.Role(d.policy.TopRole)
	role := RoleSpec{Role: top.Name, Expires: &time.Time{}, Unscoped: top.Scope.Mode == matrix.ScopeOptional}
	if err := d.declare(MemberSpec{Email: c.Email, Status: matrix.StatusActive, Roles: []RoleSpec{role}, keepOthers: true}); err != nil || c.Password == "" {
		return err
	}
	address, _ := text.Address(c.Email)
	return SetPassword{address, c.Password}.apply(d)
}

// TransferSuperAdmin hands the top role from one member to another.
type TransferSuperAdmin struct {
	Email    string
	From     string // needed only when the role has several holders
	DemoteTo string
}

func (TransferSuperAdmin) needsNoActor()          {}
func (c TransferSuperAdmin) about() store.Event   { return memberEvent("super_admin.transfer", c.Email) }
func (c TransferSuperAdmin) wants(w *store.Wants) { wantMembers(w, c.Email, c.From) }

func (c TransferSuperAdmin) apply(d *draft) error {
	top := d.policy.TopRole
	if c.DemoteTo != "" {
		if role, err := FindRole(d.policy, c.DemoteTo); err != nil {
			return err
		} else if role.Name == top {
			return fault.Inputf("--demote-to names the top role itself").Hintf("to keep both holders: %s", command("super-admin", "add", c.Email))
		}
	}
	if err := (AddSuperAdmin{Email: c.Email}).apply(d); err != nil {
		return err
	}
	_, heir, _ := d.byAddress(c.Email)
	p, err := d.topHolder(c.From, heir, "--from")
	if p == nil {
		return err
	}
	p.drop(top)
	if c.DemoteTo != "" {
		return d.assign(p, RoleSpec{Role: c.DemoteTo})
	}
	if len(p.now.Assignments) == 0 {
		d.warnf("%s stays a member, with no role", p.now.Email)
	}
	return nil
}

// topHolder returns the named holder of the top role, or else the only active one beside another; or nil if there is none.
func (d *draft) topHolder(name string, beside *store.Member, flag string) (*person, error) {
	top := d.policy.TopRole
	holders := slices.DeleteFunc(d.holders(top), func(m *store.Member) bool { return m == beside || name == "" && m.Status != matrix.StatusActive })
	switch {
	case name != "" && slices.Contains(holders, d.lookUp(name)):
		return d.find(name)
	case name != "":
		return nil, fault.Inputf("%s is not another holder of %s", text.Clip(name), top).Hintf("see: %s", command("member", "list", "--role", top))
	case len(holders) == 0:
		return nil, nil
	case len(holders) == 1:
		return d.open(holders[0]), nil
	}
	return nil, fault.Inputf("%s has several holders: %s", top, text.Some(emails(holders), 5)).Hintf("say which, with %s", flag)
}

// SetPassword sets the password of a member whose role signs in with one; with none named, of the top role's holder.
type SetPassword struct {
	Member   string
	Password store.Secret
}

func (SetPassword) needsNoActor()          {}
func (c SetPassword) about() store.Event   { return memberEvent("password.set", c.Member) }
func (c SetPassword) wants(w *store.Wants) { wantMembers(w, c.Member) }

func (c SetPassword) apply(d *draft) (err error) {
	var p *person
	if c.Member == "" {
		p, err = d.topHolder("", nil, "their address")
	} else {
		p, err = d.find(c.Member)
	}
	if p == nil {
		return firstError(err, d.unknownMember(c.Member))
	}
	if signInOf(d.policy, p.now, &d.now) == matrix.SignInOIDC {
		return fault.New(fault.Refused, "%s signs in through OIDC only, and has no use for a password", p.now.Email).Hintf("a role's sign_in, in the policy, says who has one")
	}
	p.now.Credential = withPassword(p.now.Credential, c.Password)
	return nil
}

func withPassword(c *store.Credential, password store.Secret) *store.Credential {
	next := store.Credential{Password: password}
	if c != nil {
		next.Issuer, next.Subject = c.Issuer, c.Subject
	}
	if next == (store.Credential{}) {
		return nil
	}
	return &next
}

// Unbind forgets a member's OIDC identity, so that their next sign-in binds another.
type Unbind struct{ Member string }

func (Unbind) needsNoActor()          {}
func (c Unbind) about() store.Event   { return memberEvent("identity.unbind", c.Member) }
func (c Unbind) wants(w *store.Wants) { wantMembers(w, c.Member) }

func (c Unbind) apply(d *draft) error {
	p, err := d.find(c.Member)
	if err == nil && p.now.Credential != nil {
		p.now.Credential = withPassword(nil, p.now.Credential.Password)
	}
	return err
}
