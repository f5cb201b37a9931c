# Starts a run on every host of an inventory, and then collects the profiles. See docs/fleet.md.
#
#   scripts/binaries.sh
#   ansible-playbook -i hosts.ini contrib/fleet.yml -e mbfbench_for=6h
#
# A run does not depend on the connection. If the playbook is stopped, run it again: it collects the runs
# that it finds, and starts none in their place.
- name: Measure each host with mbfbench
  hosts: all
  gather_facts: false
  serial: "{{ mbfbench_at_once | default('100%') }}"
  vars:
    # From scripts/binaries.sh. Relative paths start where the command is run.
    mbfbench_binary: "{{ playbook_dir }}/../dist/mbfbench-{{ mbfbench_arch.stdout }}-linux"
    mbfbench_profiles: fleet
    mbfbench_for: ""
    mbfbench_flags: ""
    mbfbench_name: "{{ inventory_hostname }}"
    # ssh waits longer each time, up to 30 s, so this outlasts a break of about 10 minutes.
    mbfbench_reconnections: 24
    mbfbench_here: "{{ lookup('ansible.builtin.env', 'PWD') }}"
    mbfbench_stem: "{{ inventory_hostname | regex_replace('[^A-Za-z0-9_.-]', '-') | regex_replace('^[.]', '-') }}"
    # In the home folder, as /tmp is often mounted noexec.
    mbfbench_folder: "~/.mbfbench-{{ mbfbench_stem }}"
    # `mbfbench_content` has no default here, as that would override each host's own in the inventory.
    mbfbench_arguments: >-
      {{ ['--no-report', '--out', 'profile.json', '--name=' ~ mbfbench_name]
         + (['--for=' ~ mbfbench_for] if mbfbench_for else [])
         + (['--content=' ~ mbfbench_content] if mbfbench_content | default('') else [])
         + mbfbench_flags.split() }}
  tasks:
    # A host that cannot be reached drops out here. Ansible goes on with the rest, and lists it at the end.
    - name: Ask for the architecture
      ansible.builtin.command: uname -m
      register: mbfbench_arch
      changed_when: false

    - name: Look for a run that was started earlier
      ansible.builtin.stat:
        path: "{{ mbfbench_folder }}/log"
      register: mbfbench_earlier

    - name: Start a run
      when: not mbfbench_earlier.stat.exists
      block:
        - name: Copy the program
          ansible.builtin.copy:
            src: "{{ [mbfbench_here, mbfbench_binary] | path_join }}"
            dest: "{{ mbfbench_folder }}/"
            directory_mode: "0700"
            mode: "0700"
          register: mbfbench_copy

        # The run holds the lock for as long as it lives, so a kill or a reboot ends the wait too.
        - name: Start it, apart from this connection
          ansible.builtin.shell:
            cmd: |
              exec 9>lock && flock -n 9 || exit 1
              setsid nohup {{ ('./' ~ mbfbench_copy.dest | basename) | quote }} run {{ mbfbench_arguments | map('quote') | join(' ') }} </dev/null >log 2>&1 &
            chdir: "{{ mbfbench_folder }}"
      rescue:
        - name: Remove the working folder
          ansible.builtin.file:
            path: "{{ mbfbench_folder }}"
            state: absent

        - name: Leave this host out
          ansible.builtin.fail:
            msg: The run could not be started.

    - name: Collect the run
      vars:
        ansible_ssh_retries: "{{ mbfbench_reconnections }}"
      block:
        # A raw command leaves no files behind if its connection is cut. The retries last over 31 days.
        - name: Wait for it to end
          ansible.builtin.raw: if flock -w 300 {{ mbfbench_folder }}/lock true; then echo ended; fi
          register: mbfbench_wait
          until: "'ended' in mbfbench_wait.stdout | default('')"
          retries: 9000
          delay: 1
          changed_when: false

        - name: Look for its profile
          ansible.builtin.stat:
            path: "{{ mbfbench_folder }}/profile.json"
          register: mbfbench_profile

        # The time in the name keeps an earlier profile of the host from being replaced.
        - name: Fetch the profile
          when: mbfbench_profile.stat.exists
          ansible.builtin.fetch:
            src: "{{ mbfbench_profile.stat.path }}"
            dest: "{{ [mbfbench_here, mbfbench_profiles, mbfbench_stem] | path_join }}-{{ now(true, '%Y%m%dT%H%M%SZ') }}.json"
            flat: true

        - name: Read why there is none
          when: not mbfbench_profile.stat.exists
          ansible.builtin.raw: tail -n 5 {{ mbfbench_folder }}/log
          register: mbfbench_log
          changed_when: false

        # This is not reached if the fetch failed, so the only copy is never removed.
        - name: Remove the working folder
          ansible.builtin.file:
            path: "{{ mbfbench_folder }}"
            state: absent

        - name: Report a run that saved nothing
          when: not mbfbench_profile.stat.exists
          ansible.builtin.fail:
            msg: "{{ mbfbench_log.stdout | trim }}"
