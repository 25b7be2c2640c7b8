<?xml version="1.0" encoding="UTF-8"?>
<beans xmlns="http://www.springframework.org/schema/beans"
       xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:schemaLocation="http://www.springframework.org/schema/beans http://www.springframework.org/schema/beans/spring-beans.xsd">
  <import resource="model.xml"/>
  <bean id="simulationController" class="net.sourceforge.jabm.SpringSimulationController">
    <property name="simulationBeanName"><idref bean="fair"/></property>
    <property name="reports"><list><bean class="toy.Computers$FileReport"/></list></property>
  </bean>
</beans>
