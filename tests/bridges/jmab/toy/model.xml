<?xml version="1.0" encoding="UTF-8"?>
<beans xmlns="http://www.springframework.org/schema/beans"
       xmlns:util="http://www.springframework.org/schema/util"
       xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:schemaLocation="http://www.springframework.org/schema/beans http://www.springframework.org/schema/beans/spring-beans.xsd
                           http://www.springframework.org/schema/util http://www.springframework.org/schema/util/spring-util-3.0.xsd">
  <bean id="fair" class="toy.Fair" scope="simulation">
    <property name="simulationController" ref="simulationController"/>
    <property name="maximumRounds" value="25"/>
    <property name="prng" ref="prng"/>
    <property name="agentInitialiser"><bean class="net.sourceforge.jabm.init.BasicAgentInitialiser"/></property>
    <property name="population">
      <bean class="net.sourceforge.jabm.Population">
        <property name="agentList" ref="traders"/>
        <property name="prng" ref="prng"/>
      </bean>
    </property>
    <property name="events">
      <list>
        <bean class="toy.Fair$Trade"/>
        <bean class="toy.Fair$ScalarTic"><property name="computer" ref="turnover"/></bean>
        <bean class="toy.Fair$PerAgentTic"><property name="computer" ref="wealth"/></bean>
        <bean class="toy.Fair$ScalarTic"><property name="computer" ref="poll"/></bean>
        <bean class="toy.Fair$ScalarTic"><property name="computer" ref="idle"/></bean>
        <bean class="toy.Fair$ScalarTic"><property name="computer" ref="network"/></bean>
        <bean class="toy.Fair$Forget"/>
        <bean class="toy.Fair$SerializationTicEvent"/>
      </list>
    </property>
  </bean>

  <bean id="traders" class="net.sourceforge.jabm.agent.AgentList" scope="simulation" init-method="populateFromFactory">
    <property name="size" value="20"/>
    <property name="agentFactory" ref="traderFactory"/>
  </bean>
  <bean id="traderFactory" class="org.springframework.beans.factory.config.ObjectFactoryCreatingFactoryBean" scope="simulation">
    <property name="targetBeanName"><idref local="trader"/></property>
  </bean>
  <bean id="trader" class="toy.Trader" scope="prototype">
    <property name="share" value="0.1"/>
    <property name="stake"><util:constant static-field="toy.Fair.STAKE"/></property>
    <property name="prng" ref="prng"/>
  </bean>
  <bean id="gossip" class="toy.Trader$Gossip" parent="trader" scope="prototype"/>

  <bean id="prng" class="net.sourceforge.jabm.prng.MersenneTwister"><property name="seed" value="1"/></bean>
  <bean id="plainPrng" class="cern.jet.random.engine.MersenneTwister"><constructor-arg value="5" type="int"/></bean>

  <bean id="turnover" class="toy.Computers$Turnover"/>
  <bean id="wealth" class="toy.Computers$Wealth" scope="prototype"/>
  <bean id="poll" class="toy.Computers$Poll"/>
  <bean id="idle" class="toy.Computers$Idle"/>
  <bean id="network" class="toy.Computers$Network"/>
  <bean id="turnoverWithoutTic" class="toy.Computers$Turnover"/>
  <bean id="pollWithoutTic" class="toy.Computers$Poll"/>
  <bean id="absent" class="toy.Absent"/>
</beans>
