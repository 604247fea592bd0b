//go:build unix

package main

const processRounds = 201

func (q question) exit() int {
	if q.allowed {
		return 0
	}
	return 1
}

func (l *lab) can(s shape, q question, flags ...string) trial {
	return l.process(q.exit(), append([]string{l.rolebook(), "can", q.Member, q.Permission, "--db", l.store(s)}, flags...)...)
}

func (l *lab) version() trial { return l.process(0, l.rolebook(), "version") }

func canRow(l *lab) {
	questions := large.questions(2)
	yes, no := questions[0], questions[1]
	took := race(processRounds, l.version(), l.can(large, yes), l.can(large, no, "-q"), l.can(large, no),
		l.process(0, l.bare(), "nothing"), l.process(0, l.bare(), "query", l.store(large), yes.Member))
	t := table{"`can` as a process, large"}
	t.figure("`rolebook version`", took[0].String())
	t.atMost("allowed, explained", took[1], took[0], "`version`", 1.4)
	t.atMost("denied, `-q`", took[2], took[0], "`version`", 1.4)
	t.atMost("denied, with remedies", took[3], took[0], "`version`", 1.4)
	t.figure("what opening the store and one query add to a bare program", (took[5] - took[4]).String())

	l.opaProcess(large, no)()
	l.casbinProcess(large, no)()
	took = race(11, l.can(large, yes), l.opaProcess(large, yes), l.casbinProcess(large, yes))
	t.line("`opa eval`", took[1].String(), times(float64(took[1]/took[0]))+" `can`", "≥ 8×", verdict(took[1] >= 8*took[0]))
	t.beside("Casbin from CSV", took[2], took[0], "`can`")
}

func canMillionRow(l *lab) {
	few, many := large.questions(2), million.questions(2)
	took := race(processRounds, l.can(large, few[0]), l.can(million, many[0]), l.can(large, few[1]), l.can(million, many[1]))
	t := table{"`can` as a process, 1,000,000 members"}
	t.atMost("allowed, explained", took[1], took[0], "large", 1.2)
	t.atMost("denied, with remedies", took[3], took[2], "large", 1.2)
}

func canCloudRow(l *lab) {
	questions := cloud.questions(2)
	took := race(processRounds, l.version(), l.can(cloud, questions[0]), l.can(cloud, questions[1]))
	t := table{"`can` as a process, cloud-sized policy"}
	t.atMost("allowed, explained", took[1], took[0], "`version`", 3)
	t.atMost("denied, with remedies", took[2], took[0], "`version`", 3)
}
