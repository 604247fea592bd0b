package matrix

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
)

const (
	formatVersion  = 1
	maxRoles       = 10_000
	maxPermissions = 200_000
	maxListed      = 20 * maxPermissions // the permissions in all key scopes, modules and seen_with lists together
)

// Problem is one thing wrong with a policy. Line 0 stands for the whole file.
type Problem struct {
	Line    int
	Message string
}

// Problems is the error that Parse returns: everything wrong with a policy, in the order of the file.
type Problems []Problem

func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, problem := range ps {
		lines[i] = problem.Message
		if problem.Line > 0 {
			lines[i] = fmt.Sprintf("line %d: %s", problem.Line, problem.Message)
		}
	}
	return strings.Join(lines, "\n")
}

// Parse checks and compiles a policy written in YAML or JSON. Its error is always of type Problems.
func Parse(source []byte) (*Policy, error) {
	root, problem := doc.Parse(source, MaxPolicyBytes)
	if problem != nil {
		return nil, Problems{Problem(*problem)}
	}
	p := parser{policy: &Policy{table: &table{}}, cells: map[string]int32{}, overlaps: map[string][]overlap{}, slots: map[string]string{}}
	p.parse(root)
	var problems Problems
	for _, problem := range p.Problems() {
		problems = append(problems, Problem(problem))
	}
	if problems != nil {
		return nil, problems
	}
	return p.policy, nil
}

// parser first declares every name and then reads the rest, so that anything may refer to anything.
type parser struct {
	doc.Reader
	policy   *Policy
	pages    map[string]int32
	cells    map[string]int32     // by their text as written
	overlaps map[string][]overlap // by a column's patterns
	slots    map[string]string    // as first spelt, by their loose names
	listed   int                  // counts toward maxListed
}

// declared is a named item of a list or map. Its body is nil when only the name was given.
type declared struct {
	name string
	at   *doc.Node
	body *doc.Node
}

func (p *parser) parse(root *doc.Node) {
	version := root.Get("version") // first, since another version may have other keys
	if version != nil && strings.TrimSuffix(text.Trim(version.Text), ".0") != fmt.Sprint(formatVersion) {
		p.Failf(version, "this release reads policy version %d, not %q", formatVersion, text.Clip(version.Text))
		return
	}
	if !p.Keys(root, "the policy", "version", "name", "description", "top_role", "default_role", "pages", "resources",
		"permissions", "roles", "custom_roles", "modules", "plans", "key_scopes", "key_ceiling", "separate", "administration") {
		return
	}
	p.Required(root, "the policy", "version")
	p.policy.Name = p.Text(root.Get("name"), "name", text.MaxName)
	p.policy.Description = p.prose(root, "description")

	permissions := p.declare("permission", p.Required(root, "the policy", "permissions"))
	roles := p.declare("role", p.Required(root, "the policy", "roles"), root.Get("custom_roles"))
	if !p.withinLimit(permissions, "permissions", maxPermissions) || !p.withinLimit(roles, "roles", maxRoles) {
		return
	}
	types, plans := p.declare("resource type", root.Get("resources")), p.declare("plan", root.Get("plans"))
	modules := p.declare("module", root.Get("modules"))
	p.readPages(root.Get("pages"))
	p.name(permissions, roles, types, plans, modules)

	p.readPermissions(permissions)
	p.readModules(modules)
	p.readRoles(roles, root)
	p.readPlans(plans, root.Get("plans"))
	p.readTypes(types)
	p.readKeyScopes(root.Get("key_scopes"))
	p.readSeparations(root.Get("separate"))
	p.readAdministration(root.Get("administration"))
}

func (p *parser) withinLimit(items []declared, noun string, limit int) bool {
	if len(items) > limit {
		p.Failf(items[limit].at, "a policy has at most %d %s; this one has %d", limit, noun, len(items))
	}
	return len(items) <= limit
}

// declare reads lists of names or of maps with a name key, or maps from name to body.
func (p *parser) declare(noun string, lists ...*doc.Node) []declared {
	var items []declared
	firstLine := map[string]int32{}
	add := func(at, body *doc.Node) {
		name := p.newName(at, noun)
		if line, repeated := firstLine[name]; repeated {
			p.Failf(at, "duplicate %s %q, first at line %d; keep one", noun, name, line)
		} else if name != "" {
			items, firstLine[name] = append(items, declared{name, at, body}), at.Line
		}
	}
	for _, list := range lists {
		if list != nil && list.Kind == doc.Map {
			for key, body := range p.Entries(list, "the "+noun+"s") {
				if body.Kind == doc.Null {
					body = nil
				}
				if inner := body.Get("name"); inner != nil && inner.Text != key.Text {
					p.Failf(inner, "the %s %q has another name here; remove one of the two", noun, text.Clip(key.Text))
				}
				add(key, body)
			}
			continue
		}
		for _, item := range p.Items(list, "the "+noun+"s") {
			if item.Kind == doc.Map {
				add(p.Required(item, "a "+noun, "name"), item)
			} else {
				add(item, nil)
			}
		}
	}
	return items
}

func (p *parser) newName(at *doc.Node, noun string) string {
	name := p.Text(at, "the name of a "+noun, text.MaxName)
	if at == nil || at.Kind != doc.Scalar || name == "" && text.Trim(at.Text) != "" {
		return ""
	}
	if problem := nameProblem(name); problem != "" {
		p.Failf(at, "the %s name %q %s", noun, name, problem)
	}
	return name
}

func nameProblem(name string) string {
	switch {
	case name == "":
		return "is empty"
	case name[0] == '-':
		return "starts with a dash, which would read as a flag"
	case strings.ContainsFunc(name, func(r rune) bool {
		return !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) && !strings.ContainsRune("_.-/:", r)
	}):
		return "may hold only letters, digits and _ . - / :"
	}
	return ""
}

// name enters the declared names, so that references to them can be checked.
func (p *parser) name(permissions, roles, types, plans, modules []declared) {
	policy := p.policy
	for _, item := range permissions {
		policy.Permissions = append(policy.Permissions, Permission{Name: item.name})
	}
	for _, item := range roles {
		policy.Roles = append(policy.Roles, Role{Name: item.name})
	}
	for _, item := range types {
		policy.Types = append(policy.Types, ResourceType{Name: item.name})
	}
	if !slices.ContainsFunc(types, func(item declared) bool { return item.name == MemberType }) {
		policy.Types = append(policy.Types, ResourceType{Name: MemberType})
	}
	for _, item := range plans {
		policy.Plans = append(policy.Plans, Plan{Name: item.name, Column: PlanPrefix + item.name})
	}
	for _, item := range modules {
		policy.Modules = append(policy.Modules, Module{Name: item.name})
	}
	policy.table.Columns = make([]column, len(roles)+len(plans))
	policy.index()
}

func (p *parser) prose(body *doc.Node, key string) string {
	return p.Text(body.Get(key), key, text.MaxProse)
}

// reference reads a name that must be in an index. It returns "" if it is not.
func (p *parser) reference(at *doc.Node, noun string, index map[string]int32) string {
	name := p.Text(at, "the "+noun, text.MaxName)
	if at == nil || at.Kind != doc.Scalar || !p.known(at, noun, name, index) {
		return ""
	}
	return name
}

func (p *parser) known(at *doc.Node, noun, name string, index map[string]int32) bool {
	_, ok := index[name]
	if !ok {
		p.Unknown(at, noun, name, func() []string { return slices.Sorted(maps.Keys(index)) })
	}
	return ok
}

func (p *parser) references(list *doc.Node, key, noun string, index map[string]int32) []string {
	var names []string
	seen := map[string]bool{}
	for _, item := range p.OneOrMore(list, key) {
		if name := p.reference(item, noun, index); seen[name] {
			p.Failf(item, "duplicate %s %q in %s; keep one", noun, name, key)
		} else if name != "" {
			names, seen[name] = append(names, name), true
		}
	}
	return names
}

func (p *parser) permission(at *doc.Node) string {
	return p.reference(at, "permission", p.policy.table.permissions)
}

// target reads a permission's name or a pattern, and checks that it matches something.
func (p *parser) target(at *doc.Node) string {
	target := text.Trim(at.Text)
	switch {
	case !isPattern(target):
		return p.permission(at)
	case !wellFormed(target):
		p.Failf(at, `the pattern %q is malformed: * stands for whole segments, first or last, as in "*", "funds:*" or "*:read"`, text.Clip(target))
	case len(p.policy.table.patterns()[target]) == 0:
		message := fmt.Sprintf("the pattern %q matches no permission", text.Clip(target))
		if len(p.policy.Permissions) < 5000 && p.Suggesting() {
			if near := text.Nearest(target, slices.Sorted(maps.Keys(p.policy.table.patterns()))); near != "" {
				message += fmt.Sprintf("; did you mean %q?", near)
			}
		}
		p.Failf(at, "%s", message)
	default:
		return target
	}
	return ""
}

// targets reads a list of names and patterns as the permissions that they stand for.
func (p *parser) targets(list *doc.Node, what string) []string {
	var rows []int32
	for _, item := range p.OneOrMore(list, what) {
		if p.listed > maxListed {
			return nil
		}
		matched := p.policy.matching(p.target(item))
		if p.listed += len(matched); p.listed > maxListed {
			p.Failf(item, "key scopes, modules and seen_with lists hold at most %d permissions in all, counting patterns as expanded", maxListed)
		}
		rows = append(rows, matched...)
	}
	return p.namesOf(rows)
}

func (p *parser) namesOf(rows []int32) []string {
	slices.Sort(rows)
	var names []string
	for _, row := range slices.Compact(rows) {
		names = append(names, p.policy.Permissions[row].Name)
	}
	return names
}
